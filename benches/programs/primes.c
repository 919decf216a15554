/* primes.icn in C. */
#include <stdio.h>
#include <stdlib.h>

static char *composite;
static long *primes, prime_count;

static void sieve(long limit) {
    composite = calloc(limit + 1, 1);
    primes = malloc(limit * sizeof *primes);
    for (long i = 2; i <= limit; i++)
        if (!composite[i]) {
            primes[prime_count++] = i;
            for (long j = i * i; j <= limit; j += i) composite[j] = 1;
        }
}

static long goldbach(long n) {
    long count = 0;
    for (long i = 0; i < prime_count && primes[i] <= n / 2; i++)
        if (!composite[n - primes[i]]) count++;
    return count;
}

static long collatz(long n) {
    long steps = 0;
    for (; n != 1; steps++) n = n % 2 == 0 ? n / 2 : 3 * n + 1;
    return steps;
}

int main(void) {
    long limit = 1000000, twins = 0, best = 0, length = 0;
    sieve(limit);
    for (long i = 1; i < prime_count; i++)
        if (primes[i] - primes[i - 1] == 2) twins++;
    printf("%ld primes, %ld twins\n", prime_count, twins);
    for (long n = limit - 8; n <= limit; n += 2) printf("%ld has %ld pairs\n", n, goldbach(n));
    for (long n = 1; n <= 50000; n++) {
        long steps = collatz(n);
        if (best < steps) best = steps, length = n;
    }
    printf("%ld takes %ld steps\n", length, best);
    return 0;
}
