/* A whole simulated sample, against what was planted in it. */
#include "tests/support/strand.h"

static const char *inputs, *truth, *result;

static int simulate_and_call(void **unused)
{
    (void)unused;
    truth = test_simulate(
        "strand-sv",
        "{'cells': 60, 'chromosomes': 12, 'scale': 0.4, 'events': 12, 'min_size': 1500000}",
        &inputs);
    result = test_run("strand-sv", inputs, "{}");
    return 0;
}

/* Without an amplicon's steps, which are one call. */
static json_t *simple_calls(json_t *rows)
{
    for (size_t i = json_array_size(rows); i-- > 0;) {
        if (strcmp(test_text(json_array_get(rows, i), "sv_call_name"), "complex") == 0) {
            json_array_remove(rows, i);
        }
    }
    return rows;
}

static void calls_match_the_planted_variants(void **state)
{
    (void)state;
    json_t *planted = simple_calls(test_table(truth, "truth_calls.tsv"));
    json_t *calls = simple_calls(test_table(result, "sv_calls.tsv"));

    assert_true(test_share_covered(calls, planted, 3) > 0.98);
    assert_true(test_share_covered(planted, calls, 3) > 0.95);
}

static void failed_libraries_and_clones_are_as_planted(void **state)
{
    (void)state;
    json_t *planted = test_table(truth, "truth_cells.tsv");
    json_t *cells = test_table(result, "cells.tsv");

    assert_int_equal(json_array_size(cells), 60);
    for (size_t i = 0; i < 60; i++) {
        json_t *cell = json_array_get(cells, i);
        json_t *true_cell = json_array_get(planted, i);
        assert_string_equal(test_text(cell, "reason"), test_text(true_cell, "reason"));
        assert_string_equal(test_text(cell, "clone"),
                            test_number(true_cell, "pass") == 0
                                ? "NA"
                                : test_format("clone%g", test_number(true_cell, "clone") + 1));
    }
    assert_string_equal(test_read(result, "clones.nwk"),
                        "((clone3:3)clone2:9,clone4:3)clone1:5;\n");
}

static double share_near(const json_t *rows, const json_t *others)
{
    double near = 0;

    for (size_t i = 0; i < json_array_size(rows); i++) {
        const json_t *a = json_array_get(rows, i);
        bool found = false;
        for (size_t k = 0; k < json_array_size(others); k++) {
            const json_t *b = json_array_get(others, k);
            found |= strcmp(test_text(a, "cell"), test_text(b, "cell")) == 0 &&
                     strcmp(test_text(a, "chrom"), test_text(b, "chrom")) == 0 &&
                     fabs(test_number(a, "position") - test_number(b, "position")) <= 1e6;
        }
        near += found;
    }
    return near / (double)json_array_size(rows);
}

static void sces_match_the_planted_ones(void **state)
{
    (void)state;
    assert_true(share_near(test_table(result, "sces.tsv"), test_table(truth, "truth_sces.tsv")) >
                0.9);
    assert_true(share_near(test_table(truth, "truth_sces.tsv"), test_table(result, "sces.tsv")) >
                0.9);
}

static void ploidy_is_as_planted_and_gives_no_calls(void **state)
{
    (void)state;
    const char *kinds[] = {"monosomy", "trisomy"};

    for (size_t i = 0; i < 2; i++) {
        const char *chrom = test_text(
            test_find_row(test_table(truth, "truth_karyotype.tsv"), "kind", kinds[i]), "chrom");
        assert_near(
            test_number(test_find_row(test_table(result, "ploidy.tsv"), "chrom", chrom), "ploidy"),
            1 + 2 * i, 0);
        assert_null(test_find_row(test_table(result, "events.tsv"), "chrom", chrom));
    }
}

static void the_translocation_has_both_junctions_at_the_planted_places(void **state)
{
    (void)state;
    json_t *junctions = test_table(result, "translocations.tsv");
    json_t *planted = test_table(truth, "truth_karyotype.tsv");

    assert_int_equal(json_array_size(junctions), 2);
    for (size_t i = 0; i < 4; i++) {
        json_t *junction = json_array_get(junctions, i / 2);
        json_t *cut =
            test_find_row(planted, "chrom", test_text(junction, i % 2 ? "chrom2" : "chrom1"));
        require(cut, "a junction lies on a chromosome without one");
        assert_near(test_number(junction, i % 2 ? "pos2" : "pos1"), test_number(cut, "start"), 1e5);
        assert_string_equal(test_text(junction, "orientation"), "same");
        assert_string_not_equal(test_text(junction, "side1"), test_text(junction, "side2"));
    }
}

static void the_bridge_and_the_cluster_are_found_with_the_amplicons_steps(void **state)
{
    (void)state;
    const char *kinds[] = {"bfb", "clustered"};
    json_t *found = test_table(result, "complex_events.tsv");
    json_t *copies = test_table(result, "copy_number.tsv");
    const double steps[] = {17, 9, 5};
    size_t step = 0;

    assert_int_equal(json_array_size(found), 2);
    for (size_t i = 0; i < 2; i++) {
        assert_string_equal(
            test_text(test_find_row(found, "kind", kinds[i]), "chrom"),
            test_text(test_find_row(test_table(truth, "truth_calls.tsv"), "part_of", kinds[i]),
                      "chrom"));
    }
    for (size_t i = 0; i < json_array_size(copies); i++) {
        json_t *row = json_array_get(copies, i);
        if (strcmp(test_text(row, "chrom"),
                   test_text(test_find_row(found, "kind", "bfb"), "chrom")) == 0 &&
            strcmp(test_text(row, "cell"), test_text(json_array_get(copies, 0), "cell")) == 0) {
            require(step < 3, "the amplicon has too many steps");
            assert_near(test_number(row, "copy_number") / steps[step++], 1, 0.3);
        }
    }
    assert_int_equal(step, 3);
}

static void one_thread_gives_the_same_tables(void **state)
{
    (void)state;
    const char *files[] = {"sv_calls.tsv", "cells.tsv", "strand_states.tsv", "segments.tsv",
                           "sv_calls.vcf.gz"};
    const char *alone = NULL;
    sl_error error;

    assert_ok(test_execute("strand-sv", inputs, "{}", 1, &alone, &error));
    for (size_t i = 0; i < SL_COUNT_OF(files); i++) {
        assert_string_equal(test_read(alone, files[i]), test_read(result, files[i]));
    }
}

static void variants_of_two_bins_are_named_rightly_or_not_at_all(void **state)
{
    (void)state;
    const char *files = NULL;
    const char *short_truth = test_simulate("strand-sv",
                                            "{'cells': 60, 'chromosomes': 4, 'scale': 0.4, "
                                            "'events': 24, 'min_size': 200000, 'max_size': 200000}",
                                            &files);
    json_t *calls = test_table(test_run("strand-sv", files, "{}"), "sv_calls.tsv");

    assert_true(json_array_size(calls) > 50);
    assert_true(test_share_covered(calls, test_table(short_truth, "truth_calls.tsv"), 3) > 0.95);
}

static void a_rare_inversion_is_no_recurrent_switch(void **state)
{
    (void)state;
    const char *counts = NULL;
    test_simulate(
        "strand-sv",
        "{'cells': 103, 'events': 120, 'rearrangements': false, 'subclone_fraction': 0.05, "
        "'min_size': 1600000, 'max_size': 1600000}",
        &counts);

    assert_int_equal(
        json_array_size(test_table(test_run("strand-sv", counts, "{}"), "breakpoints.tsv")), 0);
}

static void hundreds_of_cells_give_no_more_false_variants_than_few(void **state)
{
    (void)state;
    const char *files = NULL;
    const char *large_truth = test_simulate(
        "strand-sv", "{'cells': 600, 'chromosomes': 12, 'scale': 0.1, 'events': 12}", &files);
    const char *folder = test_run("strand-sv", files, "{}");

    assert_true(test_share_covered(test_table(folder, "sv_calls.tsv"),
                                   test_table(large_truth, "truth_calls.tsv"), 3) > 0.99);
    assert_int_equal(json_array_size(test_table(folder, "clones.tsv")), 4);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(calls_match_the_planted_variants),
        cmocka_unit_test(variants_of_two_bins_are_named_rightly_or_not_at_all),
        cmocka_unit_test(a_rare_inversion_is_no_recurrent_switch),
        cmocka_unit_test(hundreds_of_cells_give_no_more_false_variants_than_few),
        cmocka_unit_test(failed_libraries_and_clones_are_as_planted),
        cmocka_unit_test(sces_match_the_planted_ones),
        cmocka_unit_test(ploidy_is_as_planted_and_gives_no_calls),
        cmocka_unit_test(the_translocation_has_both_junctions_at_the_planted_places),
        cmocka_unit_test(the_bridge_and_the_cluster_are_found_with_the_amplicons_steps),
        cmocka_unit_test(one_thread_gives_the_same_tables),
    };
    return cmocka_run_group_tests(tests, simulate_and_call, NULL);
}
