/* What the tests of the Strand-seq analyses share. */
#ifndef SL_TESTS_STRAND_H
#define SL_TESTS_STRAND_H

#include <stdbool.h>

#include "tests/support/support.h"

/* Runs the analysis, which must succeed, and returns its folder. */
const char *test_run(const char *analysis, const char *inputs, const char *params);

/* The share of `rows` that a row of `by` covers at least half of, in the same cell and with a name
 * that agrees in its first `letters` letters. */
double test_share_covered(const json_t *rows, const json_t *by, size_t letters);

/* The first row with that text in that column, or NULL. */
json_t *test_find_row(const json_t *rows, const char *column, const char *text);

/* Copies alignments to a new file of that name: "wb" is BAM and "wc" CRAM. `reference` may be NULL.
 * Without `keep_md`, the records lose their MD tags. */
const char *test_convert(const char *path, const char *name, const char *mode,
                         const char *reference, bool keep_md);

#endif
