#include "tests/support/tumour.h"

test_tumour test_call_tumour(const char *params)
{
    test_tumour tumour = {0};

    tumour.truth = test_simulate(
        "strand-sv", test_format("{'tumour': true, 'scale': 0.5, %s}", params), &tumour.inputs);
    tumour.result = test_run("strand-sv", tumour.inputs, "{}");
    tumour.true_cells = test_table(tumour.truth, "truth_cells.tsv");
    tumour.cells = test_table(tumour.result, "cells.tsv");
    return tumour;
}

bool test_has(const json_t *row, const char *column, const char *text)
{
    return strcmp(test_text(row, column), text) == 0;
}

size_t test_count_rows(const json_t *rows, const char *column, const char *text)
{
    size_t count = 0;

    for (size_t i = 0; i < json_array_size(rows); i++) {
        count += test_has(json_array_get(rows, i), column, text);
    }
    return count;
}

static double length_of(const json_t *row)
{
    return test_number(row, "end") - test_number(row, "start");
}

double test_overlap(const json_t *a, const json_t *b)
{
    if (!test_has(a, "chrom", test_text(b, "chrom"))) {
        return 0;
    }
    return fmax(0, fmin(test_number(a, "end"), test_number(b, "end")) -
                       fmax(test_number(a, "start"), test_number(b, "start")));
}

bool test_is_same_place(const json_t *a, const json_t *b)
{
    return test_overlap(a, b) > 0.7 * fmax(length_of(a), length_of(b));
}

const json_t *test_row_at(const json_t *rows, const json_t *row)
{
    for (size_t i = 0; i < json_array_size(rows); i++) {
        if (test_is_same_place(json_array_get(rows, i), row)) {
            return json_array_get(rows, i);
        }
    }
    return NULL;
}

static int compare_cells(const json_t *a, const json_t *b)
{
    return strcmp(test_text(a, "cell"), test_text(b, "cell"));
}

/* Both tables are sorted by cell. */
test_copy_accuracy test_score_copies(const test_tumour *tumour)
{
    json_t *planted = test_table(tumour->truth, "truth_karyotypes.tsv.gz");
    json_t *found = test_table(tumour->result, "karyotypes.tsv.gz");
    test_copy_accuracy right = {0};
    double bases = 0;
    double sure_rows = 0;
    size_t first = 0;

    for (size_t i = 0; i < json_array_size(found); i++) {
        const json_t *row = json_array_get(found, i);
        double before = right.copies;
        while (first < json_array_size(planted) &&
               compare_cells(json_array_get(planted, first), row) < 0) {
            first++;
        }
        size_t k = first;
        for (; k < json_array_size(planted) && compare_cells(json_array_get(planted, k), row) == 0;
             k++) {
            const json_t *truth = json_array_get(planted, k);
            double shared = test_overlap(row, truth);
            bool is_right = shared > 0 && test_has(row, "copies", test_text(truth, "copies"));
            bases += shared;
            right.copies += is_right ? shared : 0;
            right.strands +=
                is_right && test_has(row, "watson_copies", test_text(truth, "watson_copies"))
                    ? shared
                    : 0;
        }
        if (k > first && test_number(row, "probability") >= 0.99) {
            sure_rows++;
            right.sure_rows += 2 * (right.copies - before) > length_of(row);
        }
    }
    return (test_copy_accuracy){right.copies / bases, right.strands / bases,
                                right.sure_rows / sure_rows};
}
