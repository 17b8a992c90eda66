/* A simulated Strand-seq tumour, what strand-sv makes of it, and ways to compare the two. */
#ifndef SL_TESTS_TUMOUR_H
#define SL_TESTS_TUMOUR_H

#include "tests/support/strand.h"

typedef struct {
    const char *truth, *inputs, *result; /* the first and last are folders */
    json_t *true_cells, *cells;          /* in the same order */
} test_tumour;

/* `params` are the simulator's, without braces. The chromosomes have half their human length. */
test_tumour test_call_tumour(const char *params);

bool test_has(const json_t *row, const char *column, const char *text);
size_t test_count_rows(const json_t *rows, const char *column, const char *text);

/* The bases that two rows with chrom, start and end share. */
double test_overlap(const json_t *a, const json_t *b);

/* Whether they share more than 70% of the longer. */
bool test_is_same_place(const json_t *a, const json_t *b);

/* The first row of `rows` at the same place as `row`, or NULL. */
const json_t *test_row_at(const json_t *rows, const json_t *row);

/* The fractions of the good cells' bases that have the right total and the right strands, and the
 * fraction of the rows with a probability of 0.99 or more that are right. */
typedef struct {
    double copies, strands, sure_rows;
} test_copy_accuracy;
test_copy_accuracy test_score_copies(const test_tumour *tumour);

#endif
