/* What the unit tests share: cmocka, assertions on statuses, scratch files and whole runs. */
#ifndef SL_TESTS_SUPPORT_H
#define SL_TESTS_SUPPORT_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <jansson.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "engine/base/array.h"
#include "engine/base/error.h"
#include "engine/formats/file.h"

/* cmocka's failures jump out of the test; the analyser learns that from this declaration. */
_Noreturn void test_fail(const char *file, int line, const char *format, ...) SL_PRINTF(3);

#define require(condition, ...) ((condition) ? (void)0 : test_fail(__FILE__, __LINE__, __VA_ARGS__))

/* These need an sl_error named `error`. */
#define assert_ok(call) require((call) == SL_OK, "%s failed: %s", #call, error.message)
#define assert_fails(call, expected_status, words)                                                 \
    do {                                                                                           \
        assert_int_equal((call), (expected_status));                                               \
        assert_contains(error.message, (words));                                                   \
    } while (0)

#define assert_contains(text, words)                                                               \
    require(strstr((text), (words)), "\"%s\" is not in \"%s\"", (words), (text))
#define assert_near(value, expected, tolerance)                                                    \
    test_near(__FILE__, __LINE__, #value, (value), (expected), (tolerance))
void test_near(const char *file, int line, const char *what, double value, double expected,
               double tolerance);

/* Scratch files, and the strings returned below, last until the test program ends. */
const char *test_path(const char *name);
/* A new, empty folder. */
const char *test_folder(void);
sl_file test_file_of_bytes(const char *name, const void *bytes, size_t size);
sl_file test_file(const char *name, const char *text);
/* For a file's listener: adds the sentence to the text that `warnings` points at. */
void test_keep_warning(void *warnings, const char *sentence);
/* The content of a file, without gzip. */
const char *test_read(const char *folder, const char *name);

/* Runs the analysis in a new folder, which `folder` receives. `inputs` is {ROLE: [paths]} and
 * `params` an object, both as JSON text in which ' stands for ". */
sl_status test_execute(const char *analysis, const char *inputs, const char *params, int threads,
                       const char **folder, sl_error *error);

/* Runs the analysis's simulator in a new folder and returns that. `inputs` (or NULL) receives the
 * example's inputs as test_execute takes them. */
const char *test_simulate(const char *analysis, const char *params, const char **inputs);

/* A table as an array of objects whose values are all texts, and ways to read a row. */
json_t *test_table(const char *folder, const char *name);
const char *test_text(const json_t *row, const char *column);
double test_number(const json_t *row, const char *column);

const char *test_format(const char *format, ...) SL_PRINTF(1);

#endif
