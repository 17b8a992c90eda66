/* Samples of so few chromosomes that counts cannot tell a cell without strand selection. */
#include "tests/support/strand.h"

#include "engine/strand/variants/likelihood.h"

static void assert_calls_are_planted(const char *truth, const char *folder)
{
    json_t *planted = test_table(truth, "truth_calls.tsv");
    json_t *calls = test_table(folder, "sv_calls.tsv");

    assert_near(test_share_covered(calls, planted, 3), 1, 0.04);
    assert_near(test_share_covered(planted, calls, 3), 1, 0.04);
}

static void one_odd_cell_does_not_turn_a_clonal_deletion_into_something_else(void **state)
{
    (void)state;
    const char *inputs = NULL;
    const char *truth = test_simulate(
        "strand-sv", "{'cells': 100, 'chromosomes': 3, 'scale': 0.2, 'events': 4}", &inputs);
    const char *folder = test_run("strand-sv", inputs, "{}");
    const json_t *odd =
        test_find_row(test_table(truth, "truth_cells.tsv"), "reason", "no strand selection");

    const json_t *verdict =
        test_find_row(test_table(folder, "cells.tsv"), "cell", test_text(odd, "cell"));
    assert_string_equal(test_text(verdict, "pass"), "1");
    assert_calls_are_planted(truth, folder);
}

static void alleles_give_a_cell_without_selection_away(void **state)
{
    (void)state;
    const char *inputs = NULL;
    const char *truth =
        test_simulate("strand-sv",
                      "{'format': 'bams', 'cells': 70, 'chromosomes': 1, "
                      "'scale': 0.1, 'depth': 40, 'events': 3, 'max_size': 1500000}",
                      &inputs);
    /* Each cell's reads on the whole chromosome show whose counts it was given. */
    const char *regions = test_file("all.bed", "chr1\t0\t1000\nchr1\t0\t24000000\n").path;
    const char *folder = test_run(
        "strand-sv", test_format("{'regions': ['%s'], %s", regions, strchr(inputs, '{') + 1), "{}");
    json_t *planted = test_table(truth, "truth_cells.tsv");
    json_t *cells = test_table(folder, "cells.tsv");
    json_t *counted = test_table(folder, "region_calls.tsv.gz");

    assert_non_null(test_find_row(planted, "reason", "no strand selection"));
    for (size_t i = 0; i < json_array_size(planted); i++) {
        assert_string_equal(test_text(json_array_get(cells, i), "reason"),
                            test_text(json_array_get(planted, i), "reason"));
    }
    assert_calls_are_planted(truth, folder);
    assert_int_equal(json_array_size(counted), 2 * 68);
    for (size_t i = 68; i < json_array_size(counted); i++) {
        const json_t *row = json_array_get(counted, i);
        double reads = test_number(test_find_row(cells, "cell", test_text(row, "cell")), "reads");
        assert_near((test_number(row, "w") + test_number(row, "c")) / reads, 0.96, 0.04);
    }
}

static void clean_alleles_do_not_speak_for_an_amplification(void **state)
{
    (void)state;
    sl_variant_model model;
    sl_evidence evidence = {0};
    sl_piece piece = {.reads = {14000, 14000},
                      .tags = {{10, 990}, {990, 10}},
                      .watson = 1,
                      .h1_watson = 1,
                      .noise = 1.4,
                      .background = 0.01,
                      .usual = 28000};

    sl_variant_model_init(&model, 2, true, 0.0005);
    sl_evidence_add(&evidence, &model, &piece);
    assert_true(evidence.split[SL_AMPLIFIED] < evidence.split[SL_REFERENCE]);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(one_odd_cell_does_not_turn_a_clonal_deletion_into_something_else),
        cmocka_unit_test(alleles_give_a_cell_without_selection_away),
        cmocka_unit_test(clean_alleles_do_not_speak_for_an_amplification),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
