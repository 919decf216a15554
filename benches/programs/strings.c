/* strings.icn in C. Each function writes at `out`, and gives the end of what it wrote. */
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char *small[] = {"", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten",
    "eleven", "twelve", "thirteen", "fourteen", "fifteen", "sixteen", "seventeen", "eighteen", "nineteen"};
static const char *tens[] = {"", "", "twenty", "thirty", "forty", "fifty", "sixty", "seventy", "eighty", "ninety"};
static const char *forms[] = {"", "I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX"};
static char tenfold[256], shifted[256];

static void translate(char *out, const char *text, const char *by) {
    while ((*out++ = by[(unsigned char)*text++])) {}
}

static char *digits(char *out, long n, int width) {
    if (n >= 10 || width > 1) out = digits(out, n / 10, width - 1);
    *out++ = '0' + n % 10;
    *out = '\0';
    return out;
}

static char *commas(char *out, long n) {
    return n < 1000 ? digits(out, n, 1) : digits(stpcpy(commas(out, n / 1000), ","), n % 1000, 3);
}

static char *roman(char *out, long n) {
    char number[24], *end = out;
    digits(number, n, 1);
    *out = '\0';
    for (char *digit = number; *digit; digit++) {
        translate(out, out, tenfold);
        end = stpcpy(end, forms[*digit - '0']);
    }
    return end;
}

static char *spell(char *out, long n) {
    if (n < 20) return stpcpy(out, small[n]);
    if (n < 100) {
        out = stpcpy(out, tens[n / 10]);
        return n % 10 ? spell(stpcpy(out, "-"), n % 10) : out;
    }
    if (n < 1000) {
        out = stpcpy(spell(out, n / 100), " hundred");
        return n % 100 ? spell(stpcpy(out, " and "), n % 100) : out;
    }
    out = stpcpy(spell(out, n / 1000), " thousand");
    return n % 1000 ? spell(stpcpy(out, ", "), n % 1000) : out;
}

static char *describe(char *out, const char *s) {
    while (*s) {
        const char *run = s;
        while (*++s == *run) {}
        out = digits(out, s - run, 1);
        *out++ = *run;
    }
    *out = '\0';
    return out;
}

int main(void) {
    for (int c = 0; c < 256; c++) tenfold[c] = c, shifted[c] = islower(c) ? 'a' + (c - 'a' + 13) % 26 : c;
    for (int i = 0; i < 5; i++) tenfold[(int)"IVXLC"[i]] = "XLCDM"[i];
    long size = 0;
    for (long n = 1; n <= 120000; n++) {
        char text[160], part[32], rotated[160];
        size_t length = commas(part, n * 37) - part;
        memset(text, ' ', 11);
        memcpy(text + 10 - length, part, length);
        length = roman(part, n % 3999 + 1) - part;
        memset(text + 11, '.', 16);
        memcpy(text + 11, part, length);
        spell(text + 27, n);
        text[27] = toupper(text[27]);
        translate(rotated, text, shifted);
        size += strlen(rotated);
        if (n % 10000 == 0) printf("%s %s\n", text, rotated);
    }
    printf("%ld\n", size);
    char *s = strdup("1");
    size_t length = 1;
    for (int round = 1; round <= 46; round++) {
        char *next = malloc(2 * length + 1);
        length = describe(next, s) - next;
        free(s);
        s = next;
    }
    printf("%zu ", length);
    for (int i = 38; i >= 0; i--) putchar(s[i]);
    putchar('\n');
    return 0;
}
