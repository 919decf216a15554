/* Runs a command beside a DNS server on 127.0.0.1, in a network namespace that has nothing else.
   Every name that begins with "served" has the address 127.0.0.53, and no other name exists. */

#include <arpa/inet.h>
#include <net/if.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/prctl.h>
#include <unistd.h>

static void answer(int server) {
    /* The question's name, type A, class IN, a lifetime of 0, and four bytes of address. */
    static const unsigned char record[] = {0xc0, 12, 0, 1, 0, 1, 0, 0, 0, 0, 0, 4, 127, 0, 0, 53};
    unsigned char message[512 + sizeof record];
    struct sockaddr client;
    socklen_t client_size = sizeof client;
    ssize_t size = recvfrom(server, message, 512, 0, &client, &client_size);
    if (size < 19) return;
    int exists = memcmp(message + 13, "served", 6) == 0;
    message[2] = 0x85;
    message[3] = exists ? 0x80 : 0x83;
    if (exists && message[size - 3] == 1) {
        message[7] = 1;
        memcpy(message + size, record, sizeof record);
        size += sizeof record;
    }
    sendto(server, message, size, 0, &client, client_size);
}

int main(int count, char **arguments) {
    int server = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    struct ifreq loopback = {.ifr_name = "lo", .ifr_flags = IFF_UP};
    struct sockaddr_in address = {AF_INET, htons(53), {htonl(INADDR_LOOPBACK)}};
    if (ioctl(server, SIOCSIFFLAGS, &loopback) || bind(server, (struct sockaddr *)&address, sizeof address)) {
        perror("name server");
        return 1;
    }
    pid_t command = getpid();
    if (fork() == 0) {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        while (getppid() == command) answer(server);
        return 0;
    }
    execvp(arguments[1], arguments + 1);
    perror(arguments[1]);
    return 1;
}
