/* Calls the procedures of a program that was compiled with `iconlift --shared`. */

#ifndef LIBRARY_H
#define LIBRARY_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* A value. It survives collection until it is released. A function that cannot make one gives NULL. */
typedef struct library_value library_value;

/* A call whose results are taken one at a time. */
typedef struct library_generator library_generator;

typedef enum {
    LIBRARY_SUCCEEDED,
    LIBRARY_FAILED,
    LIBRARY_ERROR,  /* a run-time error */
    LIBRARY_EXITED, /* the program called exit or stop */
    LIBRARY_MISUSED /* the library has not started or cannot be entered from here, or an argument is NULL */
} library_status;

typedef enum {
    LIBRARY_NOTHING, /* NULL, or a value that has been released */
    LIBRARY_NULL,
    LIBRARY_INTEGER,
    LIBRARY_REAL,
    LIBRARY_STRING,
    LIBRARY_LIST,
    LIBRARY_OTHER
} library_type;

/* Comes before all else. Calling it again does nothing. */
library_status library_start(void);

library_value *library_null(void);
library_value *library_integer(int64_t number);
library_value *library_real(double number); /* It must be finite. */
library_value *library_string(const char *bytes, size_t length);
library_value *library_list(library_value *const *elements, size_t count);
void library_release(library_value *value);

library_type library_type_of(library_value *value);

/* These convert as the language does, and give false or NULL where it cannot. */
bool library_to_integer(library_value *value, int64_t *number);
bool library_to_real(library_value *value, double *number);
/* The text ends in a zero, and lasts until the value is released. The length may be NULL. */
const char *library_to_string(library_value *value, size_t *length);
library_value *library_image(library_value *value);

/* For a list or a record. The index counts from zero. */
size_t library_size(library_value *value);
library_value *library_element(library_value *value, size_t index);

/* Calls a procedure, function or record constructor for its first result. The result may be NULL. */
library_status library_call(const char *name, library_value *const *arguments, size_t count, library_value **result);

/* Nothing runs until the first library_next. After the last result, an error or an exit, that only fails. */
library_generator *library_generate(const char *name, library_value *const *arguments, size_t count);
library_status library_next(library_generator *generator, library_value **result);
void library_finish(library_generator *generator);

/* After LIBRARY_ERROR, on the same thread. The value is NULL if none offends. */
int64_t library_error_number(void);
const char *library_error_text(void);
library_value *library_error_value(void);

/* After LIBRARY_EXITED, on the same thread. */
int library_exit_status(void);

#ifdef __cplusplus
}
#endif

#endif
