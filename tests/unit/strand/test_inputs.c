/* Count tables and the files that go with them. */
#include "tests/support/strand.h"

#include "engine/base/buffer.h"
#include "engine/base/random.h"

enum { CELLS = 16, BINS = 200 };
#define COLUMNS "chrom\tstart\tend\tcell\tc\tw\n"

/* What to do to a plain sample of one chromosome, whose cells are WC, WW, WC and CC by turns. */
typedef struct {
    sl_random random;
    double scale;
    size_t shift; /* of all bins, in bases */
    void (*alter)(size_t cell, size_t bin, double *watson, double *crick);
    const char *(*class_of)(size_t cell, size_t bin);
} recipe;

static const char *table_of(recipe how)
{
    sl_buffer text = {0};

    sl_buffer_add_text(&text, "chrom\tstart\tend\tcell\tc\tw\tclass\n");
    for (size_t cell = 0; cell < CELLS; cell++) {
        for (size_t bin = 0; bin < BINS; bin++) {
            double watson = cell % 2 == 0 ? 10 : cell % 4 == 1 ? 19.7 : 0.3;
            double crick = 20 - watson;
            if (how.alter) {
                how.alter(cell, bin, &watson, &crick);
            }
            double scale = how.scale ? how.scale : 1;
            double c = scale * (double)sl_random_poisson(&how.random, crick);
            sl_buffer_printf(&text, "chr1\t%zu\t%zu\tc%zu\t%g\t%g\t%s\n", bin * 100000 + how.shift,
                             (bin + 1) * 100000 + how.shift, cell, c,
                             scale * (double)sl_random_poisson(&how.random, watson),
                             how.class_of ? how.class_of(cell, bin) : "WC");
        }
    }
    const char *path = test_file("counts.txt", text.data).path;
    sl_buffer_free(&text);
    return path;
}

static const char *with(const char *counts, const char *role, const char *text)
{
    return role ? test_format("{'counts': ['%s'], '%s': ['%s']}", counts, role,
                              test_file("extra.txt", text).path)
                : test_format("{'counts': ['%s']}", counts);
}

/* "start-end name xCELLS;" for each event, in bins. */
static const char *events_in(const char *folder, const char *table)
{
    json_t *rows = test_table(folder, table);
    const char *text = "";

    for (size_t i = 0; i < json_array_size(rows); i++) {
        json_t *row = json_array_get(rows, i);
        text = test_format("%s%g-%g %s x%s;", text, test_number(row, "start") / 1e5,
                           test_number(row, "end") / 1e5, test_text(row, "sv_call_name"),
                           test_text(row, "cells"));
    }
    return text;
}

static const char *called(recipe how, const char *role, const char *text, const char *params)
{
    return events_in(test_run("strand-sv", with(table_of(how), role, text), params), "events.tsv");
}

static void expect_refusal(const char *inputs, const char *words)
{
    const char *folder = NULL;
    sl_error error;

    assert_fails(test_execute("strand-sv", inputs, "{}", 1, &folder, &error), SL_BAD_INPUT, words);
    assert_true(error.cure[0]);
}

static void lose_homolog(size_t cell, double *watson, double *crick)
{
    *watson *= cell % 2 ? 0.5 : cell % 4 ? 0.02 : 1;
    *crick *= cell % 2 ? 0.5 : cell % 4 ? 1 : 0.02;
}

static void invert_homolog(size_t cell, double share, double *watson, double *crick)
{
    double inverted = cell % 2 ? 10 : cell % 4 ? 19.7 : 0.3;

    *watson += share * (inverted - *watson);
    *crick = 20 - *watson;
}

static void deletion(size_t cell, size_t bin, double *watson, double *crick)
{
    if (bin >= 50 && bin < 60) {
        lose_homolog(cell, watson, crick);
    }
}

static void a_sample_without_variants_succeeds_and_says_so(void **state)
{
    (void)state;
    const char *folder = test_run("strand-sv", with(table_of((recipe){0}), NULL, NULL), "{}");

    assert_int_equal(json_array_size(test_table(folder, "sv_calls.tsv")), 0);
    assert_contains(test_read(folder, "result.json"), "No structural variant was found");
    /* Half of the cells are WC on the only chromosome. */
    assert_null(test_find_row(test_table(folder, "cells.tsv"), "pass", "0"));
}

static const char *none_in_a_cell_and_over_the_deletion(size_t cell, size_t bin)
{
    return cell == 3 || (bin >= 50 && bin < 55) ? "None" : "WW";
}

static void fractions_and_the_class_none_are_understood(void **state)
{
    (void)state;
    recipe how = {
        .scale = 1.37, .alter = deletion, .class_of = none_in_a_cell_and_over_the_deletion};

    assert_string_equal(called(how, NULL, NULL, "{}"), "55-60 del_h1 x15;");
    assert_string_equal(
        called(how, NULL, NULL, "{'include_cells': 'c3', 'exclude_cells': 'c1, c2'}"),
        "55-60 del_h1 x14;");
}

static void strict_drops_calls_in_segmental_duplications(void **state)
{
    (void)state;
    recipe how = {.alter = deletion};
    const char *mostly = "chr1\t5000000\t5400000\nchr1\t5300000\t5600000\n";

    assert_string_equal(called(how, "segdups", mostly, "{}"), "");
    assert_string_equal(called(how, "segdups", mostly, "{'preset': 'lenient'}"),
                        "50-60 del_h1 x16;");
    assert_string_equal(
        called(how, "segdups", "chr1\t5000000\t5400000\nchr1\t5000000\t5400000\n", "{}"),
        "50-60 del_h1 x16;");
}

static void rare_inversion(size_t cell, size_t bin, double *watson, double *crick)
{
    invert_homolog(cell, cell < 2 && bin >= 100 && bin < 108, watson, crick);
}

static void strict_drops_an_inversion_of_two_cells(void **state)
{
    (void)state;
    assert_string_equal(called((recipe){.alter = rare_inversion}, NULL, NULL, "{}"), "");
    assert_string_equal(
        called((recipe){.alter = rare_inversion}, NULL, NULL, "{'preset': 'lenient'}"),
        "100-108 inv_h1 x2;");
}

static void inversion_from_mid_bin(size_t cell, size_t bin, double *watson, double *crick)
{
    invert_homolog(cell, bin == 99 ? 0.5 : bin >= 100 && bin < 110, watson, crick);
    *watson *= 5, *crick *= 5;
}

static void a_half_inverted_bin_is_no_variant_of_its_own(void **state)
{
    (void)state;
    const char *events =
        called((recipe){.alter = inversion_from_mid_bin}, NULL, NULL, "{'preset': 'lenient'}");

    assert_string_equal(strchr(events, '-'), "-110 inv_h1 x16;");
}

static void long_inversion(size_t cell, size_t bin, double *watson, double *crick)
{
    invert_homolog(cell, bin >= 40 && bin < 130, watson, crick);
}

static void moved_tip(size_t cell, size_t bin, double *watson, double *crick)
{
    invert_homolog(cell, cell < 8 && bin >= 150, watson, crick);
}

static void shared_switches_are_an_inversion_or_a_breakpoint_and_never_sces(void **state)
{
    (void)state;
    const char *inverted =
        test_run("strand-sv", with(table_of((recipe){.alter = long_inversion}), NULL, NULL), "{}");
    const char *moved =
        test_run("strand-sv", with(table_of((recipe){.alter = moved_tip}), NULL, NULL), "{}");

    assert_string_equal(events_in(inverted, "events.tsv"), "40-130 inv_h1 x16;");
    assert_int_equal(json_array_size(test_table(inverted, "breakpoints.tsv")), 0);
    assert_string_equal(events_in(moved, "events.tsv"), "");
    assert_contains(test_read(moved, "breakpoints.tsv"), "\t15000000\t8\t");
    assert_int_equal(json_array_size(test_table(inverted, "sces.tsv")) +
                         json_array_size(test_table(moved, "sces.tsv")),
                     0);
}

static void an_inversion_in_segmental_duplications_is_kept(void **state)
{
    (void)state;
    assert_string_equal(
        called((recipe){.alter = long_inversion}, "segdups", "chr1\t4000000\t13000000\n", "{}"),
        "40-130 inv_h1 x16;");
}

static void mixed_tip(size_t cell, size_t bin, double *watson, double *crick)
{
    invert_homolog(cell, cell % 2 && bin >= BINS - 4, watson, crick);
}

static void a_subtelomeric_repeat_is_no_breakpoint(void **state)
{
    (void)state;
    const char *folder =
        test_run("strand-sv", with(table_of((recipe){.alter = mixed_tip}), NULL, NULL), "{}");

    assert_int_equal(json_array_size(test_table(folder, "breakpoints.tsv")), 0);
    assert_int_equal(json_array_size(test_table(folder, "sces.tsv")), 0);
}

static void spike(size_t cell, size_t bin, double *watson, double *crick)
{
    *watson = 4 * *watson + (cell == 2 && bin == 90 ? 250 : 0);
    *crick *= 4;
}

static void strict_drops_a_spike_of_one_library(void **state)
{
    (void)state;
    assert_string_equal(called((recipe){.alter = spike}, NULL, NULL, "{'include_cells': 'c2'}"),
                        "");
    assert_string_equal(called((recipe){.alter = spike}, NULL, NULL,
                               "{'include_cells': 'c2', 'preset': 'lenient'}"),
                        "90-91 complex x1;");
}

/* Both homologs are inverted in two thirds of a poorly mappable region. */
static void partly_inverted(size_t cell, size_t bin, double *watson, double *crick)
{
    bool inside = bin >= 100 && bin < 106;
    double forward = *watson;

    (void)cell;
    if (inside && bin >= 102) {
        *watson = *crick;
        *crick = forward;
    }
    *watson *= inside ? 0.6 : 1;
    *crick *= inside ? 0.6 : 1;
}

static void a_region_is_genotyped_only_if_its_middle_is_all_inverted(void **state)
{
    (void)state;
    const char *inputs =
        with(table_of((recipe){.alter = partly_inverted}), "regions",
             "chr1\t9800000\t10600000\nchr1\t10100000\t10700000\nchr1\t10200000\t10600000\n");
    json_t *regions = test_table(test_run("strand-sv", inputs, "{}"), "regions.tsv");

    assert_string_equal(test_text(json_array_get(regions, 0), "sv_call_name"), "NA");
    assert_string_equal(test_text(json_array_get(regions, 1), "sv_call_name"), "inv_hom");
    assert_string_equal(test_text(json_array_get(regions, 1), "reason"),
                        "genotyped without its edges");
    assert_string_equal(test_text(json_array_get(regions, 2), "sv_call_name"), "inv_hom");
    assert_string_equal(test_text(json_array_get(regions, 2), "reason"), "NA");
}

static void lost_tip(size_t cell, size_t bin, double *watson, double *crick)
{
    if (bin >= 160) {
        lose_homolog(cell, watson, crick);
    }
}

static void a_clonal_terminal_deletion_is_a_deletion_and_no_switch(void **state)
{
    (void)state;
    assert_string_equal(called((recipe){.alter = lost_tip}, NULL, NULL, "{}"),
                        "160-200 del_h1 x16;");
}

static void empty_stretch(size_t cell, size_t bin, double *watson, double *crick)
{
    (void)cell;
    *watson *= bin < 70 || bin >= 78;
    *crick *= bin < 70 || bin >= 78;
}

static const char *flat_table(size_t masked_from, size_t masked_to)
{
    const char *text = "chrom start end scalar class\n";

    for (size_t bin = 0; bin < BINS; bin++) {
        text = test_format("%s1 %zu %zu 1 %s\n", text, bin * 100000, (bin + 1) * 100000,
                           bin >= masked_from && bin < masked_to ? "None" : "good");
    }
    return text;
}

static void only_a_table_tells_a_homozygous_deletion_from_a_gap(void **state)
{
    (void)state;
    recipe how = {.alter = empty_stretch};

    assert_string_equal(called(how, NULL, NULL, "{}"), "");
    assert_string_equal(called(how, "normalization", flat_table(0, 0), "{}"), "70-78 del_hom x16;");
    assert_string_equal(called(how, "normalization", flat_table(70, 78), "{}"), "");
}

/* In bins of another width, with None from 7 to 7.8 Mb. */
static const char *table_in_bins_of(int width, bool masked)
{
    const char *text = "";

    for (int start = 0; start < 12000000; start += width) {
        bool none = masked && start >= 7000000 && start < 7800000;
        text =
            test_format("%schr1 %d %d 1 %s\n", text, start, start + width, none ? "None" : "good");
    }
    return text;
}

static void a_table_on_other_bins_is_regridded(void **state)
{
    (void)state;
    recipe how = {.alter = empty_stretch};
    const int widths[] = {40000, 200000};

    for (size_t i = 0; i < SL_COUNT_OF(widths); i++) {
        assert_string_equal(called(how, "normalization", table_in_bins_of(widths[i], false), "{}"),
                            "70-78 del_hom x16;");
        assert_string_equal(called(how, "normalization", table_in_bins_of(widths[i], true), "{}"),
                            "");
    }
}

static void no_reads(size_t cell, size_t bin, double *watson, double *crick)
{
    (void)cell, (void)bin;
    *watson = *crick = 0.05;
}

static void expect_table_refusal(const char *text, const char *words)
{
    expect_refusal(with(test_file("plate4.txt", text).path, NULL, NULL), words);
}

static void bad_tables_are_named_with_line_and_cause(void **state)
{
    (void)state;
    const char *good = table_of((recipe){0});

    expect_table_refusal("chrom\tstart\tend\tcell\tc\n", "plate4.txt, line 1: no column \"w\"");
    expect_table_refusal(COLUMNS, "plate4.txt has a header and no rows");
    expect_table_refusal(COLUMNS "1\t0\t9\ta\t-1\t2\n", "line 2: column \"c\" holds \"-1\"");
    expect_table_refusal(COLUMNS "1\t0\t9\ta\t1\t2\nchr1\t0\t9\ta\t1\t2\n",
                         "line 3: repeats a bin of cell a");
    expect_table_refusal(COLUMNS "1\t0\t9\ta\t1\t2\n1\t5\t9\tb\t1\t2\n",
                         "line 3: its bin overlaps that of line 2");
    expect_table_refusal(COLUMNS "1\t0\t9\ta\t0\t0\n1\t9\t18\ta\t1\t2\n1\t0\t9\tb\t1\t2\n",
                         "no row for cell b at 1:9");
    expect_refusal(with(table_of((recipe){.alter = no_reads}), NULL, NULL),
                   "no cell of counts.txt is usable (too few reads: 16)");
    expect_refusal(with(good, "normalization", "chr1 0 200000 1 good\nchr1 100000 200000 1 good\n"),
                   "extra.txt, line 2: repeats a bin");
    expect_refusal(with(good, "normalization", "chrI 0 100000 1 good\n"),
                   "has no bin on the sample's chromosomes (chr1)");
}

static void a_cell_that_is_not_there_cannot_be_chosen(void **state)
{
    (void)state;
    const char *folder = NULL;
    sl_error error;

    assert_fails(test_execute("strand-sv", with(table_of((recipe){0}), NULL, NULL),
                              "{'exclude_cells': 'c99'}", 1, &folder, &error),
                 SL_USAGE, "there is no cell \"c99\"");
    assert_string_equal(error.field, "params.exclude_cells");
}

static void biased(size_t cell, size_t bin, double *watson, double *crick)
{
    double bias = bin == 20 ? 0 : bin % 2 ? 0.7 : 1.3;

    deletion(cell, bin, watson, crick);
    *watson *= 3 * bias, *crick *= 3 * bias;
}

static void a_learnt_table_undoes_bias_and_not_the_controls_deletion(void **state)
{
    (void)state;
    const char *inputs =
        test_format("{'counts': ['%s', '%s']}", table_of((recipe){{1}, .alter = biased}),
                    table_of((recipe){{2}, .alter = biased}));
    const char *folder = test_run("strand-normalize", inputs, "{}");
    json_t *rows = test_table(folder, "normalization.tsv");

    assert_int_equal(json_array_size(rows), BINS);
    for (size_t bin = 0; bin < BINS; bin++) {
        json_t *row = json_array_get(rows, bin);
        assert_string_equal(test_text(row, "class"), bin == 20 ? "None" : "good");
        assert_near(test_number(row, "scalar") * (bin == 20 ? 1 : bin % 2 ? 0.7 : 1.3), 1, 0.15);
    }
    assert_string_equal(called((recipe){{3}, .alter = biased}, "normalization",
                               test_read(folder, "normalization.tsv"), "{}"),
                        "50-60 del_h1 x16;");
}

/* Each of the first table's bins covers half of two of the others', whose biases cancel. */
static void controls_on_other_bins_are_averaged_over_those_of_the_first(void **state)
{
    (void)state;
    const char *inputs =
        test_format("{'counts': ['%s', '%s', '%s']}", table_of((recipe){{1}, .alter = biased}),
                    table_of((recipe){{2}, .shift = 50000, .alter = biased}),
                    table_of((recipe){{3}, .shift = 50000, .alter = biased}));
    const char *folder = test_run("strand-normalize", inputs, "{}");
    json_t *rows = test_table(folder, "normalization.tsv");

    assert_int_equal(json_array_size(rows), BINS);
    for (size_t bin = 70; bin < BINS; bin++) {
        assert_near(test_number(json_array_get(rows, bin), "scalar"), 1, 0.15);
    }
    assert_contains(test_read(folder, "result.json"), "has other bins than");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_sample_without_variants_succeeds_and_says_so),
        cmocka_unit_test(fractions_and_the_class_none_are_understood),
        cmocka_unit_test(strict_drops_calls_in_segmental_duplications),
        cmocka_unit_test(strict_drops_an_inversion_of_two_cells),
        cmocka_unit_test(a_half_inverted_bin_is_no_variant_of_its_own),
        cmocka_unit_test(shared_switches_are_an_inversion_or_a_breakpoint_and_never_sces),
        cmocka_unit_test(an_inversion_in_segmental_duplications_is_kept),
        cmocka_unit_test(a_subtelomeric_repeat_is_no_breakpoint),
        cmocka_unit_test(strict_drops_a_spike_of_one_library),
        cmocka_unit_test(a_region_is_genotyped_only_if_its_middle_is_all_inverted),
        cmocka_unit_test(a_clonal_terminal_deletion_is_a_deletion_and_no_switch),
        cmocka_unit_test(only_a_table_tells_a_homozygous_deletion_from_a_gap),
        cmocka_unit_test(a_table_on_other_bins_is_regridded),
        cmocka_unit_test(bad_tables_are_named_with_line_and_cause),
        cmocka_unit_test(a_cell_that_is_not_there_cannot_be_chosen),
        cmocka_unit_test(a_learnt_table_undoes_bias_and_not_the_controls_deletion),
        cmocka_unit_test(controls_on_other_bins_are_averaged_over_those_of_the_first),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
