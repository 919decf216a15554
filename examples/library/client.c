/* cc client.c -L. -lwords -Wl,-rpath,'$ORIGIN' -o client */

#include <stdio.h>
#include <string.h>

#include "words.h"

static words_value *text(const char *characters) {
    return words_string(characters, strlen(characters));
}

static void print_mean(words_value *const *numbers, size_t count) {
    words_value *list = words_list(numbers, count), *result;
    double mean;
    switch (words_call("mean", &list, 1, &result)) {
    case WORDS_SUCCEEDED:
        words_to_real(result, &mean);
        printf("the mean is %g\n", mean);
        words_release(result);
        break;
    case WORDS_ERROR:
        printf("error %d: %s\n", (int)words_error_number(), words_error_text());
        break;
    default:
        puts("there is no mean");
    }
    words_release(list);
}

int main(void) {
    words_start();

    words_value *sentence = text("To be, or not to be"), *word;
    words_generator *each = words_generate("words", &sentence, 1);
    while (words_next(each, &word) == WORDS_SUCCEEDED) {
        puts(words_to_string(word, NULL));
        words_release(word);
    }
    words_finish(each);

    words_value *numbers[] = {words_integer(1), words_real(2.5), sentence};
    print_mean(numbers, 2);
    print_mean(numbers, 0);
    print_mean(numbers, 3);
    return 0;
}
