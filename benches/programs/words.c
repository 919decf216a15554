/* words.icn in C. */
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    char *key;
    unsigned long hash;
    long count, *places;
} entry;

/* Open addressing, at most half full. */
typedef struct {
    entry *entries;
    size_t size, capacity;
} table;

static entry *slot(table *t, const char *key, unsigned long hash) {
    for (size_t i = hash;; i++) {
        entry *e = &t->entries[i & (t->capacity - 1)];
        if (!e->key || (e->hash == hash && !strcmp(e->key, key))) return e;
    }
}

static entry *find_or_add(table *t, const char *key) {
    if (2 * t->size >= t->capacity) {
        table old = *t;
        t->capacity = old.capacity ? 2 * old.capacity : 16;
        t->entries = calloc(t->capacity, sizeof(entry));
        for (entry *e = old.entries; e < old.entries + old.capacity; e++)
            if (e->key) *slot(t, e->key, e->hash) = *e;
        free(old.entries);
    }
    unsigned long hash = 14695981039346656037ul;
    for (const char *c = key; *c; c++) hash = (hash ^ (unsigned char)*c) * 1099511628211ul;
    entry *e = slot(t, key, hash);
    if (!e->key) *e = (entry){strdup(key), hash, 0, NULL}, t->size++;
    return e;
}

static int descending(const void *a, const void *b) { return strcmp(*(char **)b, *(char **)a); }

static void report(table *t) {
    char **lines = malloc(t->size * sizeof *lines), line[256];
    size_t count = 0;
    for (entry *e = t->entries; e < t->entries + t->capacity; e++)
        if (e->key && e->count > 20) {
            snprintf(line, sizeof line, "%8ld %s", e->count, e->key);
            lines[count++] = strdup(line);
        }
    qsort(lines, count, sizeof *lines, descending);
    for (size_t i = 0; i < 20 && i < count; i++) puts(lines[i]);
}

int main(void) {
    table counts = {0}, pairs = {0}, places = {0};
    char line[256], pair[256];
    for (long number = 1; fgets(line, sizeof line, stdin); number++) {
        char *previous = NULL;
        for (char *c = line; *c; c++) {
            if (!isalpha(*c)) continue;
            char *word = c;
            for (; isalpha(*c); c++) *c = tolower(*c);
            *c = '\0';
            find_or_add(&counts, word)->count++;
            if (previous) {
                strcpy(stpcpy(stpcpy(pair, previous), " "), word);
                find_or_add(&pairs, pair)->count++;
            }
            entry *e = find_or_add(&places, word);
            if (!e->count || e->places[e->count - 1] != number) {
                if (!(e->count & (e->count - 1))) e->places = realloc(e->places, (2 * e->count + 1) * sizeof(long));
                e->places[e->count++] = number;
            }
            previous = word;
        }
    }
    printf("%zu words, %zu pairs, %ld lines with ba\n", counts.size, pairs.size, find_or_add(&places, "ba")->count);
    report(&counts);
    report(&pairs);
    return 0;
}
