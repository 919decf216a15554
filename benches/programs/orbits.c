/* orbits.icn in C. */
#include <math.h>
#include <stdio.h>

struct body { double x, y, z, vx, vy, vz, mass; };

static struct body bodies[6];
static int count;

static void advance(double dt) {
    for (int i = 0; i < count; i++)
        for (int j = i + 1; j < count; j++) {
            struct body *a = &bodies[i], *b = &bodies[j];
            double dx = a->x - b->x, dy = a->y - b->y, dz = a->z - b->z;
            double squared = dx * dx + dy * dy + dz * dz;
            double pull = dt / (squared * sqrt(squared));
            a->vx -= dx * b->mass * pull, a->vy -= dy * b->mass * pull, a->vz -= dz * b->mass * pull;
            b->vx += dx * a->mass * pull, b->vy += dy * a->mass * pull, b->vz += dz * a->mass * pull;
        }
    for (struct body *a = bodies; a < bodies + count; a++)
        a->x += dt * a->vx, a->y += dt * a->vy, a->z += dt * a->vz;
}

static double energy(void) {
    double total = 0;
    for (struct body *a = bodies; a < bodies + count; a++) {
        total += 0.5 * a->mass * (pow(a->vx, 2) + pow(a->vy, 2) + pow(a->vz, 2));
        for (struct body *b = a + 1; b < bodies + count; b++)
            total -= a->mass * b->mass / sqrt(pow(a->x - b->x, 2) + pow(a->y - b->y, 2) + pow(a->z - b->z, 2));
    }
    return total;
}

int main(void) {
    bodies[count++] = (struct body){0, 0, 0, 0, 0, 0, 40};
    for (int i = 1; i <= 5; i++)
        bodies[count++] = (struct body){3.0 * i, 0, 0.1 * i, 0, sqrt(40.0 / (3.0 * i)), 0, 0.002 * i};
    printf("energy %ld\n", (long)(energy() * 1000000));
    for (int step = 0; step < 40000; step++) advance(0.005);
    printf("energy %ld\n", (long)(energy() * 1000000));
    for (int i = 0; i < count; i++) printf("%ld\n", (long)(bodies[i].x * 1000));
    return 0;
}
