/* What single reads add to the calls of a simulated plate. */
#include "tests/support/tumour.h"

static const char *truth, *result;

static int call_plate(void **state)
{
    const char *inputs = NULL;

    (void)state;
    truth = test_simulate("strand-sv",
                          "{'format': 'bams', 'cells': 48, 'chromosomes': 6, 'scale': 0.12, "
                          "'events': 12, 'max_size': 1500000, 'small_inversions': 30}",
                          &inputs);
    result = test_run("strand-sv", inputs, "{}");
    return 0;
}

/* How many of the two ends lie in their intervals. Each must be within `bases` of its estimate. */
static int count_held(const json_t *event, double start, double end, double bases)
{
    assert_near(test_number(event, "start"), start, bases);
    assert_near(test_number(event, "end"), end, bases);
    return (test_number(event, "start_low") <= start && start <= test_number(event, "start_high")) +
           (test_number(event, "end_low") <= end && end <= test_number(event, "end_high"));
}

static void small_inversions_are_found_and_collapsed_repeats_are_not(void **state)
{
    (void)state;
    json_t *planted = test_table(truth, "truth_small_inversions.tsv");
    json_t *events = test_table(result, "events.tsv");
    json_t *calls = test_table(truth, "truth_calls.tsv");
    int held = 0;

    for (size_t i = 0; i < json_array_size(planted); i++) {
        const json_t *row = json_array_get(planted, i);
        const json_t *event = test_row_at(events, row);
        if (test_has(row, "kind", "repeat")) {
            continue;
        }
        bool is_homozygous = test_has(row, "kind", "homozygous");
        assert_non_null(event);
        assert_contains(test_text(event, "sv_call_name"), "inv_h");
        assert_int_equal(test_has(event, "sv_call_name", "inv_hom"), is_homozygous);
        assert_string_equal(test_text(event, "label"),
                            is_homozygous ? "possible misorientation of the reference" : "NA");
        assert_string_equal(test_text(event, "clone"), "clone1");
        held += count_held(event, test_number(row, "start"), test_number(row, "end"),
                           4000 + test_number(row, "flank"));
        assert_true(test_number(event, "start_outer") <
                    test_number(row, "start") - test_number(row, "flank") + 4000);
    }
    assert_in_range(held, 36, 40);
    for (size_t i = 0; i < json_array_size(events); i++) {
        const json_t *event = json_array_get(events, i);
        const json_t *small = test_row_at(planted, event);
        assert_true(small ? !test_has(small, "kind", "repeat") : test_row_at(calls, event) != NULL);
    }
    assert_int_equal(json_array_size(test_table(result, "complex_events.tsv")), 0);
}

static void ends_inside_bins_are_placed_by_the_reads(void **state)
{
    (void)state;
    json_t *calls = test_table(truth, "truth_calls.tsv");
    json_t *events = test_table(result, "events.tsv");
    int ends = 0;
    int held = 0;

    for (size_t i = 0; i < json_array_size(events); i++) {
        const json_t *event = json_array_get(events, i);
        const json_t *call = test_row_at(calls, event);
        if (call) {
            bool is_gain = strncmp(test_text(event, "sv_call_name"), "dup", 3) == 0;
            held += count_held(event, test_number(call, "exact_start"),
                               test_number(call, "exact_end"), is_gain ? 60000 : 10000);
            ends += 2;
            assert_contains(
                test_read(result, "sv_calls.vcf.gz"),
                test_format("CIPOS=%.0f,%.0f;CIEND=%.0f,",
                            test_number(event, "start_low") - test_number(event, "start"),
                            test_number(event, "start_high") - test_number(event, "start"),
                            test_number(event, "end_low") - test_number(event, "end")));
        }
    }
    assert_in_range(ends, 20, 24);
    assert_in_range(held, ends - 2, ends);
}

static void sces_get_intervals_that_are_narrower_than_two_bins(void **state)
{
    (void)state;
    json_t *planted = test_table(truth, "truth_sces.tsv");
    json_t *sces = test_table(result, "sces.tsv");
    size_t good = 0;

    for (size_t i = 0; i < json_array_size(sces); i++) {
        const json_t *sce = json_array_get(sces, i);
        for (size_t k = 0; k < json_array_size(planted); k++) {
            const json_t *row = json_array_get(planted, k);
            good += test_has(row, "cell", test_text(sce, "cell")) &&
                    test_has(row, "chrom", test_text(sce, "chrom")) &&
                    test_number(sce, "start") <= test_number(row, "position") &&
                    test_number(sce, "end") >= test_number(row, "position") &&
                    test_number(sce, "end") - test_number(sce, "start") < 200000;
        }
    }
    assert_true(json_array_size(sces) >= 6);
    assert_true(3 * good >= 2 * json_array_size(sces));
}

static void the_junctions_of_a_translocation_are_placed_by_the_reads(void **state)
{
    (void)state;
    const char *inputs = NULL;
    const char *planted = test_simulate("strand-sv",
                                        "{'format': 'bams', 'cells': 50, 'chromosomes': 12, "
                                        "'scale': 0.15, 'depth': 10, 'events': 0}",
                                        &inputs);
    json_t *cuts = test_table(planted, "truth_karyotype.tsv");
    json_t *junctions =
        test_table(test_run("strand-sv", inputs, "{'phase': false}"), "translocations.tsv");

    assert_int_equal(json_array_size(junctions), 2);
    for (size_t i = 0; i < 4; i++) {
        const json_t *row = json_array_get(junctions, i / 2);
        const char *position = test_format("pos%zu", i % 2 + 1);
        const json_t *cut =
            test_find_row(cuts, "chrom", test_text(row, i % 2 ? "chrom2" : "chrom1"));
        double low = test_number(row, test_format("%s_low", position));
        double high = test_number(row, test_format("%s_high", position));
        assert_true(low <= test_number(cut, "start") && test_number(cut, "start") <= high);
        assert_true(high - low < 20000);
    }
}

/* A WC cell's Watson fraction over the whole region is then near that of a WW cell with 40%
 * background. */
static void an_inversion_in_a_small_region_fails_no_cell(void **state)
{
    (void)state;
    const char *text = "chrom start end cell c w\n";

    for (int cell = 0; cell < 12; cell++) {
        const char *rows = "";
        for (int bin = 0; bin < 80; bin++) {
            bool inverted = bin >= 33 && bin < 41;
            int watson = cell % 2 ? (inverted ? 8 : 16) : inverted ? 0 : 7 + bin % 2;
            rows = test_format("%sr %d %d c%d %d %d\n", rows, bin * 100000, (bin + 1) * 100000,
                               cell, 16 - watson, watson);
        }
        text = test_format("%s%s", text, rows);
    }
    const char *inputs = test_format("{'counts': ['%s']}", test_file("region.txt", text).path);
    json_t *cells = test_table(test_run("strand-sv", inputs, "{}"), "cells.tsv");
    assert_int_equal(test_count_rows(cells, "pass", "1"), 12);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(small_inversions_are_found_and_collapsed_repeats_are_not),
        cmocka_unit_test(ends_inside_bins_are_placed_by_the_reads),
        cmocka_unit_test(sces_get_intervals_that_are_narrower_than_two_bins),
        cmocka_unit_test(the_junctions_of_a_translocation_are_placed_by_the_reads),
        cmocka_unit_test(an_inversion_in_a_small_region_fails_no_cell),
    };
    return cmocka_run_group_tests(tests, call_plate, NULL);
}
