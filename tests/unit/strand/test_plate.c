/* Plates on which many libraries have failed. */
#include "tests/support/tumour.h"

#include "engine/base/buffer.h"
#include "engine/base/random.h"

static void a_healthy_plate_with_poor_wells_has_no_finding(void **state)
{
    (void)state;
    const char *inputs = NULL;
    const char *truth = test_simulate("strand-sv",
                                      "{'cells': 96, 'scale': 0.5, 'depth': 40, 'events': 0, "
                                      "'rearrangements': false, 'poor_fraction': 0.5}",
                                      &inputs);
    const char *result = test_run("strand-sv", inputs, "{}");
    json_t *planted = test_table(truth, "truth_cells.tsv");
    json_t *cells = test_table(result, "cells.tsv");
    const char *summary = test_read(result, "result.json");

    assert_true(test_count_rows(planted, "reason", "patchy dropout") >= 6);
    for (size_t i = 0; i < json_array_size(planted); i++) {
        const char *reason = test_text(json_array_get(planted, i), "reason");
        assert_string_equal(test_text(json_array_get(cells, i), "reason"), reason);
        if (test_has(json_array_get(planted, i), "pass", "0")) {
            assert_contains(summary, test_format("%s: %zu", reason,
                                                 test_count_rows(planted, "reason", reason)));
        }
    }
    assert_int_equal(json_array_size(test_table(result, "events.tsv")), 0);
    assert_int_equal(json_array_size(test_table(result, "breakpoints.tsv")), 0);
    assert_int_equal(json_array_size(test_table(result, "clones.tsv")), 1);
}

static void a_subclone_with_many_short_variants_is_not_patchy(void **state)
{
    (void)state;
    const char *inputs = NULL;
    const char *truth = test_simulate("strand-sv",
                                      "{'cells': 40, 'scale': 0.5, 'depth': 80, 'events': 300, "
                                      "'min_size': 1000000, 'max_size': 1500000, "
                                      "'subclone_fraction': 0.2, 'rearrangements': false}",
                                      &inputs);

    assert_int_equal(
        test_count_rows(test_table(test_run("strand-sv", inputs, "{}"), "cells.tsv"), "pass", "1"),
        test_count_rows(test_table(truth, "truth_cells.tsv"), "pass", "1"));
}

static void an_empty_file_fails_its_well_and_not_the_job(void **state)
{
    (void)state;
    const char *truth = test_simulate(
        "strand-sv", "{'format': 'bams', 'cells': 3, 'chromosomes': 1, 'scale': 0.1, 'events': 0}",
        NULL);
    const char *empty = test_file("A01.sort.mdup.bam", "").path;
    const char *inputs =
        test_format("{'bams': ['%s', '%s/cell001.bam', '%s/cell002.bam']}", empty, truth, truth);
    const char *result = test_run("strand-sv", inputs, "{}");
    json_t *cells = test_table(result, "cells.tsv");
    sl_error error;

    assert_int_equal(test_count_rows(cells, "pass", "1"), 2);
    assert_string_equal(test_text(test_find_row(cells, "cell", "A01"), "reason"), "empty file");
    assert_null(strstr(test_read(result, "result.json"), "several samples"));
    assert_fails(
        test_execute("strand-sv", test_format("{'bams': ['%s']}", empty), "{}", 1, &result, &error),
        SL_BAD_INPUT, "A01.sort.mdup.bam is empty");
}

static void what_casts_doubt_on_all_calls_is_the_first_warning(void **state)
{
    (void)state;
    const char *inputs = NULL;
    test_simulate(
        "strand-sv",
        "{'cells': 8, 'scale': 0.2, 'poor_fraction': 0.25, 'events': 4, 'rearrangements': false}",
        &inputs);
    const char *text = test_read(test_run("strand-sv", inputs, "{}"), "result.json");
    const char *phrases[] = {"With only ", "cells are left out", "Where phased is 0"};

    for (size_t i = 0; i < SL_COUNT_OF(phrases); i++) {
        assert_contains(text, phrases[i]);
        text = strstr(text, phrases[i]);
    }
}

/* Its Watson fractions are sixths, so it fits a hexaploid cell. */
static void a_doublet_of_unequal_depths_is_flagged(void **state)
{
    (void)state;
    enum { CELLS = 20, CHROMOSOMES = 16, BINS = 100 };
    sl_random random = sl_random_stream(1, 0);
    sl_buffer text = {0};

    sl_buffer_add_text(&text, "chrom start end cell c w\n");
    for (int i = 0; i < CELLS * CHROMOSOMES; i++) {
        int cell = i / CHROMOSOMES;
        double reads[2] = {0.4, 0.4}; /* [strand] */
        for (int copy = 0; copy < (cell == 0 ? 4 : 2); copy++) {
            reads[sl_random_chance(&random, 0.5)] += copy < 2 ? 20 : 10;
        }
        for (int bin = 0; bin < BINS; bin++) {
            int crick = (int)sl_random_poisson(&random, reads[0]);
            sl_buffer_printf(&text, "chr%d %d %d c%d %d %d\n", i % CHROMOSOMES + 1, bin * 100000,
                             (bin + 1) * 100000, cell, crick,
                             (int)sl_random_poisson(&random, reads[1]));
        }
    }
    const char *inputs =
        test_format("{'counts': ['%s']}", test_file("doublet.txt", text.data).path);
    sl_buffer_free(&text);
    json_t *cells = test_table(test_run("strand-sv", inputs, "{}"), "cells.tsv");

    assert_string_equal(test_text(test_find_row(cells, "cell", "c0"), "flag"), "possible doublet");
    assert_int_equal(test_count_rows(cells, "flag", "NA"), CELLS - 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_healthy_plate_with_poor_wells_has_no_finding),
        cmocka_unit_test(a_subclone_with_many_short_variants_is_not_patchy),
        cmocka_unit_test(an_empty_file_fails_its_well_and_not_the_job),
        cmocka_unit_test(what_casts_doubt_on_all_calls_is_the_first_warning),
        cmocka_unit_test(a_doublet_of_unequal_depths_is_flagged),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
