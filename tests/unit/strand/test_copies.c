/* Each cell's ploidy and copy numbers, against simulated tumours. */
#include "tests/support/tumour.h"

#include "engine/strand/qc/ploidy.h"

static int set_up(void **state)
{
    static test_tumour tumour;

    tumour = test_call_tumour("'cells': 60, 'depth': 40, 'doubled_fraction': 0.2, 'doublets': 4");
    *state = &tumour;
    return 0;
}

static void assert_karyotypes_are_planted(const test_tumour *tumour)
{
    test_copy_accuracy right = test_score_copies(tumour);

    for (size_t i = 0; i < json_array_size(tumour->cells); i++) {
        const json_t *planted = json_array_get(tumour->true_cells, i);
        const json_t *cell = json_array_get(tumour->cells, i);
        if (test_has(planted, "pass", "1")) {
            assert_string_equal(test_text(cell, "pass"), "1");
            assert_near(test_number(cell, "ploidy"), test_number(planted, "ploidy"), 0.15);
        }
    }
    assert_near(right.copies, 1, 0.015);
    assert_near(right.strands, 1, 0.015);
    assert_near(right.sure_rows, 1, 0.01);
}

static void cells_of_two_three_and_six_copies_get_their_karyotypes(void **state)
{
    assert_karyotypes_are_planted(*state);
}

static void haploid_diploid_and_tetraploid_tumours_get_their_karyotypes(void **state)
{
    (void)state;
    const int ploidies[] = {1, 2, 4};

    for (size_t i = 0; i < SL_COUNT_OF(ploidies); i++) {
        test_tumour tumour = test_call_tumour(test_format(
            "'cells': 30, 'depth': 40, 'normal_fraction': 0, 'ploidy': %d", ploidies[i]));
        assert_karyotypes_are_planted(&tumour);
    }
}

static void doublets_are_kept_and_flagged_but_a_doubled_clone_is_not(void **state)
{
    const test_tumour *tumour = *state;

    assert_true(test_count_rows(tumour->cells, "flag", "possible doublet") >= 2);
    assert_true(test_count_rows(tumour->true_cells, "kind", "doubled") >= 5);
    for (size_t i = 0; i < json_array_size(tumour->cells); i++) {
        const json_t *planted = json_array_get(tumour->true_cells, i);
        /* A well with more than eight copies is beyond the model, and fails QC. */
        bool is_doublet =
            test_has(planted, "kind", "doublet") && test_number(planted, "ploidy") < 8;
        assert_int_equal(test_has(json_array_get(tumour->cells, i), "flag", "possible doublet"),
                         is_doublet);
    }
}

/* The mean copies of the cells of that kind, in the middle of a stretch. */
static double mean_copies(const json_t *karyotypes, const json_t *cells, const char *kind,
                          const json_t *stretch)
{
    double middle = (test_number(stretch, "start") + test_number(stretch, "end")) / 2;
    double sum = 0;
    double count = 0;

    for (size_t i = 0; i < json_array_size(karyotypes); i++) {
        const json_t *row = json_array_get(karyotypes, i);
        if (test_overlap(row, stretch) > 0 && test_number(row, "start") <= middle &&
            middle < test_number(row, "end") &&
            test_has(test_find_row(cells, "cell", test_text(row, "cell")), "kind", kind)) {
            sum += test_number(row, "copies");
            count++;
        }
    }
    return sum / count;
}

static void assert_amplicons_are_planted(const test_tumour *tumour, const char *result)
{
    json_t *changes = test_table(tumour->truth, "truth_changes.tsv");
    json_t *planted = test_table(tumour->truth, "truth_karyotypes.tsv.gz");
    json_t *found = test_table(result, "karyotypes.tsv.gz");

    assert_int_equal(test_count_rows(changes, "kind", "amplicon"), 2);
    for (size_t i = 0; i < json_array_size(changes); i++) {
        const json_t *change = json_array_get(changes, i);
        if (test_has(change, "kind", "amplicon")) {
            assert_near(mean_copies(found, tumour->true_cells, "tumour", change) /
                            mean_copies(planted, tumour->true_cells, "tumour", change),
                        1, 0.25);
            assert_near(mean_copies(found, tumour->true_cells, "normal", change), 2, 0.2);
        }
    }
}

static void amplicons_have_their_copies_in_tumour_cells_alone(void **state)
{
    const test_tumour *tumour = *state;

    assert_amplicons_are_planted(tumour, tumour->result);
}

static void normal_cells_of_the_same_ploidy_show_that_an_amplicon_is_no_repeat(void **state)
{
    (void)state;
    test_tumour tumour = {0};

    /* At this seed a masked bin lies beside an amplicon, as one does beside most repeats. */
    tumour.truth = test_simulate(
        "strand-sv", "{'tumour': true, 'cells': 96, 'poor_fraction': 0.2, 'seed': 0, 'ploidy': 2}",
        &tumour.inputs);
    tumour.true_cells = test_table(tumour.truth, "truth_cells.tsv");
    assert_amplicons_are_planted(&tumour, test_run("strand-sv", tumour.inputs, "{}"));
}

/* The count table with a class column, which is None in the amplicons. */
static const char *with_amplicons_marked(const test_tumour *tumour)
{
    json_t *changes = test_table(tumour->truth, "truth_changes.tsv");
    const char *path = test_path("marked.tsv");
    const char *line = test_read(tumour->truth, "counts.tsv.gz");
    FILE *file = fopen(path, "w");
    struct {
        char prefix[32];
        double start, end;
    } amplicons[2] = {0};

    for (size_t i = 0, k = 0; i < json_array_size(changes); i++) {
        const json_t *change = json_array_get(changes, i);
        if (test_has(change, "kind", "amplicon")) {
            snprintf(amplicons[k].prefix, sizeof amplicons[k].prefix, "%s\t",
                     test_text(change, "chrom"));
            amplicons[k].start = test_number(change, "start");
            amplicons[k++].end = test_number(change, "end");
        }
    }
    for (const char *class = "class"; *line; class = "WC") {
        size_t length = 0;
        for (size_t k = 0; k < SL_COUNT_OF(amplicons); k++) {
            size_t skipped = strlen(amplicons[k].prefix);
            double start =
                strncmp(line, amplicons[k].prefix, skipped) ? -1 : strtod(line + skipped, NULL);
            class = start >= amplicons[k].start && start < amplicons[k].end ? "None" : class;
        }
        while (line[length] != '\n') {
            length++;
        }
        fwrite(line, 1, length, file);
        fprintf(file, "\t%s\n", class);
        line += length + 1;
    }
    assert_int_equal(fclose(file), 0);
    return path;
}

static void the_class_none_does_not_hide_an_amplicon(void **state)
{
    const test_tumour *tumour = *state;
    const char *inputs = test_format("{'counts': ['%s']}", with_amplicons_marked(tumour));

    assert_amplicons_are_planted(tumour, test_run("strand-sv", inputs, "{}"));
}

static void a_homozygous_loss_is_certain_only_beside_cells_that_have_reads_there(void **state)
{
    const test_tumour *mixed = *state;
    test_tumour pure = test_call_tumour("'cells': 30, 'depth': 40, 'normal_fraction': 0");
    const json_t *loss =
        test_find_row(test_table(mixed->truth, "truth_changes.tsv"), "kind", "homozygous loss");
    const json_t *event = test_row_at(test_table(mixed->result, "events.tsv"), loss);

    assert_non_null(event);
    assert_string_equal(test_text(event, "sv_call_name"), "del_hom");

    json_t *empty = test_table(pure.result, "empty_regions.tsv");
    loss = test_find_row(test_table(pure.truth, "truth_changes.tsv"), "kind", "homozygous loss");
    assert_non_null(test_row_at(empty, loss));
    assert_string_equal(test_text(test_row_at(empty, loss), "verdict"), "possible homozygous loss");
    assert_int_equal(test_count_rows(empty, "verdict", "possible homozygous loss"), 1);
    assert_true(test_count_rows(empty, "verdict", "gap") >= 15);
    assert_contains(test_read(pure.result, "result.json"), "homozygous loss");
}

static void sces_are_the_planted_ones_and_never_a_junction(void **state)
{
    (void)state;
    test_tumour tumour = test_call_tumour("'cells': 40, 'depth': 40");
    json_t *planted = test_table(tumour.truth, "truth_sces.tsv");
    json_t *found = test_table(tumour.result, "sces.tsv");
    double right = 0;
    double covered = 0;

    for (size_t i = 0; i < json_array_size(found); i++) {
        const json_t *sce = json_array_get(found, i);
        double nearest = INFINITY;
        double position = NAN;
        for (size_t k = 0; k < json_array_size(planted); k++) {
            const json_t *truth = json_array_get(planted, k);
            double distance = fabs(test_number(truth, "position") - test_number(sce, "position"));
            if (test_has(truth, "cell", test_text(sce, "cell")) &&
                test_has(truth, "chrom", test_text(sce, "chrom")) && distance < nearest) {
                nearest = distance;
                position = test_number(truth, "position");
            }
        }
        right += nearest <= 1.5e6;
        covered += position >= test_number(sce, "start") && position <= test_number(sce, "end");
    }
    assert_near(right / (double)json_array_size(found), 1, 0.05);
    assert_near(right / (double)json_array_size(planted), 1, 0.12);
    assert_near(covered / right, 0.95, 0.06);
}

static void a_tumour_of_ploidy_two_and_a_half_is_not_cut_in_two(void **state)
{
    (void)state;
    const double ploidies[] = {2.45, 2.55, 2.6, 2.58, 2.48, 2.62, 2, 2.01, 5.1, 1};
    const int expected[] = {3, 3, 3, 3, 3, 3, 2, 2, 5, 1};
    int whole[SL_COUNT_OF(ploidies)];
    sl_error error;

    assert_ok(sl_group_ploidies(ploidies, SL_COUNT_OF(ploidies), 0.35, whole, &error));
    assert_memory_equal(whole, expected, sizeof whole);
}

static void reads_give_the_same_karyotypes_as_counts(void **state)
{
    (void)state;
    test_tumour tumour =
        test_call_tumour("'format': 'bams', 'cells': 16, 'chromosomes': 8, 'depth': 12");

    assert_near(test_score_copies(&tumour).copies, 1, 0.03);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(cells_of_two_three_and_six_copies_get_their_karyotypes),
        cmocka_unit_test(haploid_diploid_and_tetraploid_tumours_get_their_karyotypes),
        cmocka_unit_test(doublets_are_kept_and_flagged_but_a_doubled_clone_is_not),
        cmocka_unit_test(amplicons_have_their_copies_in_tumour_cells_alone),
        cmocka_unit_test(normal_cells_of_the_same_ploidy_show_that_an_amplicon_is_no_repeat),
        cmocka_unit_test(the_class_none_does_not_hide_an_amplicon),
        cmocka_unit_test(a_homozygous_loss_is_certain_only_beside_cells_that_have_reads_there),
        cmocka_unit_test(sces_are_the_planted_ones_and_never_a_junction),
        cmocka_unit_test(a_tumour_of_ploidy_two_and_a_half_is_not_cut_in_two),
        cmocka_unit_test(reads_give_the_same_karyotypes_as_counts),
    };
    return cmocka_run_group_tests(tests, set_up, NULL);
}
