/* Debian's icall.h is older than external values, so this declares what it needs. */
#include <stddef.h>

typedef struct { long type, value; } descriptor;
typedef int helper(int, descriptor *);
typedef struct { helper *compare, *copy, *name, *image; } helpers;
typedef struct { long title, size, serial; helpers *own; long number; } counter;

#define INTEGER ((long)0xA000000000000001)
#define EXTERNAL ((long)0xB000000000000013)

counter *alcexternal(long size, helpers *own, void *data);

static long number_in(descriptor external) {
   return ((counter *)external.value)->number;
}

static int downwards(int count, descriptor *arguments) {
   arguments[0] = (descriptor){INTEGER, number_in(arguments[2]) - number_in(arguments[1])};
   return 0;
}

static int name(int count, descriptor *arguments) {
   arguments[0] = (descriptor){7, (long)"counter"};
   return 0;
}

static helpers named = {downwards, NULL, name, NULL};

int make(int count, descriptor *arguments) {
   counter *made = alcexternal(sizeof(counter), count > 1 ? &named : NULL, &arguments[1].value);
   arguments[0] = (descriptor){EXTERNAL, (long)made};
   return 0;
}

int number(int count, descriptor *arguments) {
   arguments[0] = (descriptor){INTEGER, number_in(arguments[1])};
   return 0;
}
