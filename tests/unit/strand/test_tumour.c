/* Variants, clones and derivative chromosomes, against simulated tumours. */
#include "tests/support/tumour.h"

static const double JUNCTION_SLACK = 1.5e6;

static int set_up(void **state)
{
    static test_tumour tumour;

    tumour = test_call_tumour("'cells': 90, 'depth': 40");
    *state = &tumour;
    return 0;
}

static bool is_inherited(const json_t *change)
{
    return test_has(change, "origin", "clonal") || test_has(change, "origin", "subclonal");
}

static void assert_events_are_planted(const test_tumour *tumour)
{
    json_t *changes = test_table(tumour->truth, "truth_changes.tsv");
    json_t *events = test_table(tumour->result, "events.tsv");

    for (size_t i = 0; i < json_array_size(changes); i++) {
        const json_t *change = json_array_get(changes, i);
        size_t rows = 0;
        if (!is_inherited(change) ||
            !(test_has(change, "kind", "gain") || test_has(change, "kind", "loss"))) {
            continue;
        }
        for (size_t k = 0; k < json_array_size(events); k++) {
            const json_t *event = json_array_get(events, k);
            if (test_is_same_place(event, change)) {
                assert_string_equal(test_text(event, "copy_change"),
                                    test_text(change, "copy_change"));
                assert_string_equal(test_text(event, "origin"), "once");
                rows++;
            }
        }
        require(rows == 1, "%s:%s has %zu events", test_text(change, "chrom"),
                test_text(change, "start"), rows);
    }
    for (size_t k = 0; k < json_array_size(events); k++) {
        const json_t *event = json_array_get(events, k);
        require(test_row_at(changes, event), "%s is false", test_text(event, "event"));
    }
}

static void each_inherited_change_is_one_event_however_its_copies_fell(void **state)
{
    assert_events_are_planted(*state);
}

/* Nearly all pairs of cells are in one clone if they were planted so, and only then. */
static void assert_clones_are_planted(const test_tumour *tumour)
{
    json_t *clones = test_table(tumour->result, "clones.tsv");
    double either = 0;
    double both = 0;

    for (size_t i = 0; i < json_array_size(tumour->cells); i++) {
        const json_t *planted = json_array_get(tumour->true_cells, i);
        const char *clone = test_text(json_array_get(tumour->cells, i), "clone");
        for (size_t k = 0; k < i && test_has(planted, "pass", "1"); k++) {
            const json_t *other = json_array_get(tumour->true_cells, k);
            bool truly = test_has(other, "clone", test_text(planted, "clone"));
            bool found = test_has(other, "pass", "1") &&
                         test_has(json_array_get(tumour->cells, k), "clone", clone);
            either += truly || found;
            both += truly && found;
            assert_false(found &&
                         test_has(other, "kind", "normal") != test_has(planted, "kind", "normal"));
        }
    }
    assert_near(both / either, 1, 0.1);
    assert_int_equal(json_array_size(clones),
                     json_array_size(test_table(tumour->truth, "truth_clones.tsv")));
    for (size_t i = 0; i < json_array_size(clones); i++) {
        assert_near(test_number(json_array_get(clones, i), "support"), 1, 0.4);
    }
}

static void clones_are_the_planted_ones(void **state)
{
    assert_clones_are_planted(*state);
}

/* Returns how many there are. */
static size_t assert_normal_cells_have_no_calls(const test_tumour *tumour)
{
    size_t count = 0;

    for (size_t i = 0; i < json_array_size(tumour->cells); i++) {
        const json_t *planted = json_array_get(tumour->true_cells, i);
        if (test_has(planted, "kind", "normal") && test_has(planted, "pass", "1")) {
            assert_string_equal(test_text(json_array_get(tumour->cells, i), "calls"), "0");
            assert_string_equal(test_text(json_array_get(tumour->cells, i), "clone"), "clone1");
            count++;
        }
    }
    assert_string_equal(
        test_text(json_array_get(test_table(tumour->result, "clones.tsv"), 0), "karyotype"),
        "2n,XX");
    return count;
}

static void normal_cells_are_the_root_and_have_no_calls(void **state)
{
    assert_true(assert_normal_cells_have_no_calls(*state) >= 10);
}

static void two_normal_cells_stand_apart_from_a_tumour_of_their_ploidy(void **state)
{
    (void)state;
    test_tumour tumour =
        test_call_tumour("'cells': 70, 'depth': 40, 'ploidy': 2, 'normal_fraction': 0.03");

    assert_int_equal(assert_normal_cells_have_no_calls(&tumour), 2);
    assert_events_are_planted(&tumour);
    assert_clones_are_planted(&tumour);
}

static void a_loss_in_unrelated_cells_is_called_recurrent(void **state)
{
    const test_tumour *tumour = *state;
    const json_t *loss =
        test_find_row(test_table(tumour->truth, "truth_changes.tsv"), "origin", "recurrent");
    const json_t *event = test_row_at(test_table(tumour->result, "events.tsv"), loss);

    event = event ? event : test_row_at(test_table(tumour->result, "filtered_events.tsv"), loss);
    assert_non_null(event);
    assert_string_equal(test_text(event, "origin"), "recurrent");
}

/* The copies of the change's cell in its middle. */
static const char *copies_in(const json_t *karyotypes, const json_t *change)
{
    double middle = (test_number(change, "start") + test_number(change, "end")) / 2;

    for (size_t i = 0; i < json_array_size(karyotypes); i++) {
        const json_t *row = json_array_get(karyotypes, i);
        if (test_has(row, "cell", test_text(change, "cell")) && test_overlap(row, change) > 0 &&
            test_number(row, "end") > middle) {
            return test_text(row, "copies");
        }
    }
    return "none";
}

static void strict_keeps_a_single_cells_long_change_in_its_karyotype(void **state)
{
    const test_tumour *tumour = *state;
    json_t *changes = test_table(tumour->truth, "truth_changes.tsv");
    json_t *planted = test_table(tumour->truth, "truth_karyotypes.tsv.gz");
    json_t *found = test_table(tumour->result, "karyotypes.tsv.gz");
    json_t *filtered = test_table(tumour->result, "filtered_events.tsv");
    double count = 0;
    double shown = 0;

    for (size_t i = 0; i < json_array_size(changes); i++) {
        const json_t *change = json_array_get(changes, i);
        if (test_has(change, "origin", "private") &&
            test_number(change, "end") - test_number(change, "start") >= 2e7) {
            count++;
            shown += strcmp(copies_in(found, change), copies_in(planted, change)) == 0;
        }
    }
    assert_true(count >= 20);
    assert_near(shown / count, 1, 0.05);
    assert_true((double)test_count_rows(filtered, "origin", "private") >= count / 2);
}

static bool is_same_end(const json_t *a, int a_end, const json_t *b, int b_end)
{
    return test_has(a, test_format("chrom%d", a_end),
                    test_text(b, test_format("chrom%d", b_end))) &&
           test_has(a, test_format("side%d", a_end), test_text(b, test_format("side%d", b_end))) &&
           fabs(test_number(a, test_format("pos%d", a_end)) -
                test_number(b, test_format("pos%d", b_end))) < JUNCTION_SLACK;
}

static void junctions_are_the_planted_ones(void **state)
{
    const test_tumour *tumour = *state;
    json_t *planted = test_table(tumour->truth, "truth_junctions.tsv");
    json_t *found = test_table(tumour->result, "translocations.tsv");

    assert_int_equal(json_array_size(found), json_array_size(planted));
    for (size_t i = 0; i < json_array_size(planted); i++) {
        const json_t *truth = json_array_get(planted, i);
        size_t matches = 0;
        for (size_t k = 0; k < json_array_size(found); k++) {
            const json_t *row = json_array_get(found, k);
            matches += (is_same_end(truth, 1, row, 1) && is_same_end(truth, 2, row, 2)) ||
                       (is_same_end(truth, 1, row, 2) && is_same_end(truth, 2, row, 1));
        }
        assert_int_equal(matches, 1);
    }
}

/* A derivative may be written from either end, so neighbours are compared. */
static void derivatives_have_the_planted_pieces_in_order(void **state)
{
    const test_tumour *tumour = *state;
    json_t *planted = test_table(tumour->truth, "truth_derivatives.tsv");
    json_t *found = test_table(tumour->result, "derivatives.tsv");

    assert_int_equal(json_array_size(found), json_array_size(planted));
    for (size_t i = 1; i < json_array_size(planted); i++) {
        const json_t *left = json_array_get(planted, i - 1);
        const json_t *right = json_array_get(planted, i);
        if (test_has(left, "derivative", test_text(right, "derivative"))) {
            const json_t *first = test_row_at(found, left);
            const json_t *second = test_row_at(found, right);
            require(first && second, "a piece of %s is missing", test_text(left, "derivative"));
            assert_string_equal(test_text(first, "derivative"), test_text(second, "derivative"));
            assert_near(fabs(test_number(first, "piece") - test_number(second, "piece")), 1, 0);
            assert_int_equal(test_has(first, "orientation", test_text(second, "orientation")),
                             test_has(left, "orientation", test_text(right, "orientation")));
        }
    }
}

static void the_clones_karyotypes_name_each_derivative(void **state)
{
    const test_tumour *tumour = *state;
    json_t *pieces = test_table(tumour->result, "derivatives.tsv");

    assert_contains(test_read(tumour->result, "clones.tsv"), "\t3n,");
    for (size_t i = 0; i < json_array_size(pieces); i++) {
        assert_contains(test_read(tumour->result, "clones.tsv"),
                        test_text(json_array_get(pieces, i), "name"));
    }
}

static void too_few_cells_give_no_junction_rather_than_a_false_one(void **state)
{
    (void)state;
    test_tumour tumour = test_call_tumour("'cells': 10, 'depth': 40");

    assert_int_equal(json_array_size(test_table(tumour.result, "translocations.tsv")), 0);
}

static void a_region_that_only_the_tumour_has_lost_is_a_mosaic(void **state)
{
    const test_tumour *tumour = *state;
    const json_t *loss =
        test_find_row(test_table(tumour->truth, "truth_changes.tsv"), "kind", "homozygous loss");
    const char *bed =
        test_file("loss.bed", test_format("%s\t%s\t%s\n", test_text(loss, "chrom"),
                                          test_text(loss, "start"), test_text(loss, "end")))
            .path;
    const char *inputs =
        test_format("{'regions': ['%s'], %s", bed, strchr(tumour->inputs, '{') + 1);
    const json_t *region =
        json_array_get(test_table(test_run("strand-sv", inputs, "{}"), "regions.tsv"), 0);

    assert_string_equal(test_text(region, "reason"), "mosaic");
    assert_near(test_number(region, "cell_fraction"), 0.8, 0.05);
}

static void one_thread_gives_the_same_tables(void **state)
{
    const test_tumour *tumour = *state;
    const char *names[] = {"karyotypes.tsv.gz", "sv_calls.tsv", "clones.tsv", "derivatives.tsv",
                           "cell_chromosomes.tsv.gz"};
    const char *folder = NULL;
    sl_error error;

    assert_ok(test_execute("strand-sv", tumour->inputs, "{}", 1, &folder, &error));
    for (size_t i = 0; i < SL_COUNT_OF(names); i++) {
        assert_true(strcmp(test_read(folder, names[i]), test_read(tumour->result, names[i])) == 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_inherited_change_is_one_event_however_its_copies_fell),
        cmocka_unit_test(clones_are_the_planted_ones),
        cmocka_unit_test(normal_cells_are_the_root_and_have_no_calls),
        cmocka_unit_test(two_normal_cells_stand_apart_from_a_tumour_of_their_ploidy),
        cmocka_unit_test(a_loss_in_unrelated_cells_is_called_recurrent),
        cmocka_unit_test(strict_keeps_a_single_cells_long_change_in_its_karyotype),
        cmocka_unit_test(junctions_are_the_planted_ones),
        cmocka_unit_test(derivatives_have_the_planted_pieces_in_order),
        cmocka_unit_test(the_clones_karyotypes_name_each_derivative),
        cmocka_unit_test(too_few_cells_give_no_junction_rather_than_a_false_one),
        cmocka_unit_test(a_region_that_only_the_tumour_has_lost_is_a_mosaic),
        cmocka_unit_test(one_thread_gives_the_same_tables),
    };
    return cmocka_run_group_tests(tests, set_up, NULL);
}
