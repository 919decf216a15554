#include <assert.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>

#include "trials.h"
#include "words.h"

static int64_t integer(trials_value *value) {
    int64_t number;
    assert(trials_to_integer(value, &number));
    trials_release(value);
    return number;
}

static void *count(void *generator) {
    trials_value *result;
    for (int turn = 0; turn < 500; turn++) {
        assert(trials_next(generator, &result) == TRIALS_SUCCEEDED);
        integer(result);
    }
    return NULL;
}

int main(void) {
    trials_value *result, *numbers[2];
    assert(trials_call("subject", NULL, 0, &result) == TRIALS_MISUSED && !trials_integer(1));
    assert(trials_start() == TRIALS_SUCCEEDED && trials_start() == TRIALS_SUCCEEDED);

    /* Held values survive collection. */
    numbers[0] = trials_string("4\0002", 3);
    numbers[1] = trials_integer(300);
    trials_value *list = trials_list(numbers, 2);
    trials_release(numbers[0]);
    assert(trials_type_of(numbers[0]) == TRIALS_NOTHING);
    assert(trials_call("churn", numbers + 1, 1, &result) == TRIALS_SUCCEEDED && integer(result) == 300);
    size_t length;
    assert(!memcmp(trials_to_string(trials_element(list, 0), &length), "4\0002", 4) && length == 3);
    assert(trials_size(list) == 2 && !trials_element(list, 2));

    /* Errors and exits come back, and the library goes on. */
    assert(trials_call("sum", &list, 1, &result) == TRIALS_ERROR && !result && trials_error_number() == 102);
    assert(trials_type_of(trials_error_value()) == TRIALS_STRING);
    assert(trials_call("absent", NULL, 0, NULL) == TRIALS_ERROR && trials_error_number() == 106);
    assert(trials_call("endless", numbers + 1, 1, NULL) == TRIALS_ERROR && trials_error_number() == 301);
    assert(trials_call("nested", NULL, 0, NULL) == TRIALS_ERROR && trials_error_number() == 102);
    assert(trials_call("subject", NULL, 0, &result) == TRIALS_SUCCEEDED && !*trials_to_string(result, NULL));
    assert(trials_call("leave", numbers + 1, 1, NULL) == TRIALS_EXITED && trials_exit_status() == 300);
    trials_generator *faulty = trials_generate("faulty", NULL, 0);
    assert(trials_next(faulty, &result) == TRIALS_SUCCEEDED && integer(result) == 1);
    assert(trials_next(faulty, &result) == TRIALS_ERROR && !strcmp(trials_error_text(), "division by zero"));
    assert(trials_next(faulty, &result) == TRIALS_FAILED);
    assert(trials_next((trials_generator *)list, &result) == TRIALS_FAILED && trials_size(list) == 2);

    /* Constructors and functions have names too. */
    numbers[0] = list;
    assert(trials_call("point", numbers, 2, &result) == TRIALS_SUCCEEDED);
    puts(trials_to_string(trials_image(result), NULL));

    /* Threads take turns. */
    trials_generator *sequence = trials_generate("seq", NULL, 0);
    pthread_t threads[3];
    for (int index = 0; index < 3; index++) pthread_create(threads + index, NULL, count, sequence);
    for (int index = 0; index < 3; index++) pthread_join(threads[index], NULL);
    assert(trials_next(sequence, &result) == TRIALS_SUCCEEDED && integer(result) == 1501);

    /* Another library is a world of its own. */
    words_value *word, *text;
    assert(words_start() == WORDS_SUCCEEDED);
    text = words_string(" one two", 8);
    assert(words_call("words", &text, 1, &word) == WORDS_SUCCEEDED);
    puts(words_to_string(word, NULL));
    return 0;
}
