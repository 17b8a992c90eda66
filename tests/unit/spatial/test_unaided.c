/* What real tissue does to the method: no list, other cell types, leakage and amplifications. */
#include "tests/support/strand.h"

typedef struct {
    const char *truth, *matrix;
} section;

static section simulate(const char *more)
{
    const char *truth =
        test_simulate("spatial-cna", test_format("{'spots': 144, 'depth': 2500, %s}", more), NULL);

    return (section){truth,
                     test_format("['%s/matrix.mtx.gz', '%s/features.tsv', '%s/barcodes.tsv']",
                                 truth, truth, truth)};
}

static const char *role(section planted, const char *name, const char *file)
{
    return test_format(", '%s': ['%s/%s']", name, planted.truth, file);
}

static const char *run_on(section planted, const char *roles, int threads)
{
    const char *folder = NULL;
    sl_error error;

    assert_ok(test_execute("spatial-cna", test_format("{'matrix': %s %s}", planted.matrix, roles),
                           "{'restarts': 3}", threads, &folder, &error));
    return folder;
}

/* Of the spots with at least that probability, the fraction that are on the right side. */
static double fraction_right(section planted, const char *folder, double min_probability)
{
    json_t *truth = test_table(planted.truth, "truth_spots.tsv");
    json_t *spots = test_table(folder, "spots.tsv");
    double counts[2] = {0};

    assert_int_equal(json_array_size(spots), json_array_size(truth));
    for (size_t i = 0; i < json_array_size(spots); i++) {
        const json_t *spot = json_array_get(spots, i);
        bool is_normal = test_number(json_array_get(truth, i), "clone") == 0;
        counts[is_normal == (strcmp(test_text(spot, "clone"), "normal") == 0)] +=
            test_number(spot, "probability") >= min_probability;
    }
    return counts[1] / (counts[0] + counts[1]);
}

static void a_human_section_needs_only_its_matrix_and_shows_erbb2(void **state)
{
    (void)state;
    section planted = simulate("'genes': 5000, 'clones': 2, 'human': true, 'amplification': 6, "
                               "'leakage': 0.2, 'programme': true");
    const char *places = role(planted, "positions", "tissue_positions_list.csv");
    const char *folder = run_on(planted, places, 1);
    json_t *amplifications = test_table(folder, "amplifications.tsv");

    assert_near(fraction_right(planted, folder, 0), 1, 0.04);
    assert_near(fraction_right(planted, folder, 0.99), 1, 0.01);
    assert_contains(test_read(folder, "result.json"), "\"assembly\": \"GRCh38\"");
    assert_int_equal(json_array_size(amplifications), 2);
    for (size_t i = 0; i < 2; i++) {
        assert_contains(test_text(json_array_get(amplifications, i), "gene_names"), "ERBB2");
    }
    assert_string_equal(
        test_text(test_find_row(test_table(folder, "states.tsv"), "gene", "ERBB2"), "state"),
        "gain");
    assert_near(test_number(json_array_get(test_table(folder, "clones.tsv"), 1), "stability"), 1,
                0.15);
    assert_string_equal(test_read(folder, "spots.tsv"),
                        test_read(run_on(planted, places, 3), "spots.tsv"));
}

static void two_tumours_without_normal_tissue_are_undecided(void **state)
{
    (void)state;
    section planted =
        simulate("'genes': 5000, 'clones': 1, 'human': true, 'second_tumour': true, 'purity': 1");
    const char *folder = run_on(planted, "", 1);
    const char *segments = test_read(folder, "segments.tsv");

    assert_contains(test_read(folder, "result.json"), "\"normal\": \"undecided\"");
    assert_contains(segments, "\tgroup2\tundecided\tNA\t");
    assert_null(strstr(segments, "gain"));
    assert_null(strstr(segments, "loss"));
    assert_null(strstr(test_read(folder, "spots.tsv"), "normal"));
    assert_null(strstr(test_read(folder, "clones.seg"), "group"));
}

static void an_unlisted_cell_type_is_no_clone(void **state)
{
    (void)state;
    for (int seed = 1; seed <= 3; seed++) {
        section planted = simulate(
            test_format("'genes': 4000, 'clones': 0, 'programme': true, 'seed': %d", seed));
        const char *roles = test_format("%s%s", role(planted, "genes", "genes.bed"),
                                        role(planted, "normal", "normal.txt"));
        assert_contains(test_read(run_on(planted, roles, 1), "result.json"), "There is no clone");
    }
}

/* The healthy section has other draws around the same human levels, as another batch would. */
static void another_matrix_serves_as_the_normal(void **state)
{
    (void)state;
    section tumour =
        simulate("'genes': 5000, 'human': true, 'clones': 1, 'purity': 1, 'leakage': 0");
    section healthy = simulate("'genes': 5000, 'human': true, 'clones': 0, 'seed': 2");
    const char *folder = run_on(tumour, test_format(", 'normal_matrix': %s", healthy.matrix), 1);

    assert_near(fraction_right(tumour, folder, 0), 1, 0.03);
    assert_contains(test_read(folder, "result.json"), "\"normal_matrix_cells_used\": 144");
    assert_contains(test_read(folder, "result.json"), "\"clones\": 1,");
}

static void a_list_of_tumour_spots_is_noticed(void **state)
{
    (void)state;
    section planted = simulate("'genes': 5000, 'human': true, 'clones': 1");
    json_t *truth = test_table(planted.truth, "truth_spots.tsv");
    const char *list = "";

    for (size_t i = 0; i < json_array_size(truth); i += 2) {
        const json_t *spot = json_array_get(truth, i);
        list = test_number(spot, "clone") == 1
                   ? test_format("%s%s\n", list, test_text(spot, "spot"))
                   : list;
    }
    const char *folder =
        run_on(planted, test_format(", 'normal': ['%s']", test_file("wrong.txt", list).path), 1);
    assert_contains(test_read(folder, "result.json"), "given as normal look like the tumour");
}

static void few_genes_and_a_gene_at_two_places_are_warned_of(void **state)
{
    (void)state;
    section planted = simulate("'genes': 1000, 'clones': 0");
    sl_file genes = test_file(
        "twice.bed", test_format("%schr9\t1\t9\tgene7\n", test_read(planted.truth, "genes.bed")));
    const char *result =
        test_read(run_on(planted, test_format(", 'genes': ['%s']", genes.path), 1), "result.json");

    assert_contains(result, "twice.bed lists 1 of the genes at two or more places (gene7)");
    assert_contains(result, "even changes of whole arms may be missed");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_human_section_needs_only_its_matrix_and_shows_erbb2),
        cmocka_unit_test(two_tumours_without_normal_tissue_are_undecided),
        cmocka_unit_test(an_unlisted_cell_type_is_no_clone),
        cmocka_unit_test(another_matrix_serves_as_the_normal),
        cmocka_unit_test(a_list_of_tumour_spots_is_noticed),
        cmocka_unit_test(few_genes_and_a_gene_at_two_places_are_warned_of),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
