/* Whole runs, against what was planted. */
#include "tests/support/strand.h"

#include "engine/base/buffer.h"
#include "engine/base/random.h"

enum { SPOTS = 196, GENES = 2500 };
static const char *inputs, *truth, *result;

static const char *simulate(const char *more, const char **files)
{
    return test_simulate(
        "spatial-cna",
        test_format("{'spots': %d, 'genes': %d, 'depth': 1500, %s}", SPOTS, GENES, more), files);
}

static int simulate_and_run(void **unused)
{
    (void)unused;
    truth = simulate("'clones': 2", &inputs);
    result = test_run("spatial-cna", inputs, "{'restarts': 3}");
    return 0;
}

static const char *folder_files(void)
{
    return test_format("'%s/matrix.mtx.gz', '%s/features.tsv', '%s/barcodes.tsv'", truth, truth,
                       truth);
}

/* The planted matrix and genes, with further roles. */
static const char *inputs_with(const char *roles)
{
    return test_format("{'matrix': [%s], 'genes': ['%s/genes.bed'] %s}", folder_files(), truth,
                       roles);
}

static const char *role(const char *name, const char *text)
{
    return test_format(", '%s': ['%s']", name, test_file(test_format("%s.txt", name), text).path);
}

/* Sets each planted group's name, by most of its spots, and returns the share of the spots that
 * have theirs. */
static double share_right(const char *folder, const char *names[3])
{
    static const char *const all[] = {"normal", "clone1", "clone2"};
    json_t *planted = test_table(truth, "truth_spots.tsv");
    json_t *spots = test_table(folder, "spots.tsv");
    double votes[3][3] = {{0}};

    for (size_t i = 0; i < 3 * json_array_size(spots); i++) {
        size_t group = (size_t)test_number(json_array_get(planted, i / 3 % SPOTS), "clone");
        votes[group][i % 3] +=
            strcmp(test_text(json_array_get(spots, i / 3), "clone"), all[i % 3]) == 0;
    }
    size_t first = votes[1][1] > votes[1][2] ? 1 : 2;
    names[0] = all[0];
    names[1] = all[first];
    names[2] = all[3 - first];
    return (votes[0][0] + votes[1][first] + votes[2][3 - first]) / (double)json_array_size(spots);
}

static void clones_unlisted_normal_spots_and_states_are_as_planted(void **state)
{
    (void)state;
    const char *names[3];
    json_t *planted = test_table(truth, "truth_states.tsv");
    json_t *states = test_table(result, "states.tsv");
    json_t *changes = json_object();
    double right = 0;

    assert_near(share_right(result, names), 1, 0.02);
    for (size_t i = 0; i < json_array_size(states); i++) {
        const json_t *row = json_array_get(states, i);
        if (strcmp(test_text(row, "state"), "neutral") != 0) {
            json_object_set_new(changes,
                                test_format("%s %s %s", test_text(row, "gene"),
                                            test_text(row, "clone"), test_text(row, "state")),
                                json_true());
        }
    }
    for (size_t i = 0; i < json_array_size(planted); i++) {
        const json_t *row = json_array_get(planted, i);
        right +=
            json_object_get(changes,
                            test_format("%s %s %s", test_text(row, "gene"),
                                        names[(int)test_number(row, "clone")],
                                        test_number(row, "change") < 0 ? "loss" : "gain")) != NULL;
    }
    assert_near(right / (double)json_array_size(planted), 1, 0.05);
    assert_near(right / (double)json_object_size(changes), 1, 0.05);
    assert_near(test_number(json_array_get(test_table(result, "clones.tsv"), 1), "purity"), 0.85,
                0.08);
    json_decref(changes);
}

/* A hexagonal array of 14 by 14 has 533 pairs of neighbours. */
static void visium_spots_have_six_neighbours_and_the_fit_converges(void **state)
{
    (void)state;
    assert_contains(test_read(result, "result.json"), "\"neighbours\": 5.438");
    assert_contains(test_read(result, "result.json"), "\"spots_unsettled\": 0");
}

static void without_a_list_or_positions_the_normal_cells_are_inferred_with_a_warning(void **state)
{
    (void)state;
    const char *folder = test_run("spatial-cna", inputs_with(""), "{'states': 5, 'restarts': 3}");
    const char *names[3];

    assert_near(share_right(folder, names), 1, 0.08);
    assert_contains(test_read(folder, "result.json"), "they were inferred");
    assert_null(strstr(test_read(folder, "segments.tsv"), "loss\t-2"));
}

static void two_sections_share_their_clones(void **state)
{
    (void)state;
    const char *places = test_format("'%s/tissue_positions_list.csv'", truth);
    const char *both =
        test_format("{'matrix': [%s, %s], 'genes': ['%s/genes.bed'], 'positions': [%s, %s]",
                    folder_files(), folder_files(), truth, places, places);
    const char *folder = test_run("spatial-cna", test_format("%s}", both), "{'restarts': 2}");
    const char *names[3];
    sl_error error;

    assert_int_equal(json_array_size(test_table(folder, "spots.tsv")), 2 * SPOTS);
    assert_near(share_right(folder, names), 1, 0.03);
    assert_fails(test_execute("spatial-cna", test_format("%s%s}", both, role("normal", "spot1\n")),
                              "{}", 1, &folder, &error),
                 SL_BAD_INPUT, "several sections have such a spot");
}

static void a_section_without_changes_has_no_clone(void **state)
{
    (void)state;
    for (int seed = 1; seed <= 3; seed++) {
        const char *files = NULL;
        simulate(test_format("'clones': 0, 'seed': %d", seed), &files);
        const char *folder = test_run("spatial-cna", files, "{'clones': 3, 'restarts': 2}");
        assert_int_equal(json_array_size(test_table(folder, "states.tsv")), 0);
        assert_contains(test_read(folder, "result.json"), "There is no clone");
    }
}

/* The section, clones and all, is the normal for a copy that keeps a fifth of its molecules. */
static void a_section_is_neutral_against_a_thinned_copy_of_itself(void **state)
{
    (void)state;
    sl_random random = sl_random_stream(1, 0);
    sl_buffer copy = {0};
    sl_buffer list = {0};
    char *rest = strchr(strchr(test_read(truth, "matrix.mtx.gz"), '\n') + 1, '\n');
    size_t entries = 0;

    for (; rest[1]; entries++) {
        long gene = strtol(rest, &rest, 10);
        long spot = strtol(rest, &rest, 10);
        long kept = 0;
        for (long count = strtol(rest, &rest, 10); count > 0; count--) {
            kept += sl_random_chance(&random, 0.2);
        }
        sl_buffer_printf(&copy, "%ld %ld %ld\n", gene, spot, kept);
    }
    for (int spot = 1; spot <= SPOTS; spot++) {
        sl_buffer_printf(&list, "1:spot%d\n", spot);
    }
    sl_file thinned =
        test_file("thinned.mtx",
                  test_format("%%%%MatrixMarket matrix coordinate integer general\n%d %d %zu\n%s",
                              GENES, SPOTS, entries, copy.data));
    const char *folder = test_run("spatial-cna",
                                  test_format("{'matrix': [%s, '%s', '%s/features.tsv', "
                                              "'%s/barcodes.tsv'], 'genes': ['%s/genes.bed'] %s}",
                                              folder_files(), thinned.path, truth, truth, truth,
                                              role("normal", list.data)),
                                  "{'min_purity': 0.4, 'restarts': 2}");
    assert_int_equal(json_array_size(test_table(folder, "states.tsv")), 0);
    sl_buffer_free(&copy);
    sl_buffer_free(&list);
}

/* Sixty spots named by their places, in whose right half a run of genes is twice as high. */
static const char *run_with_a_loud_run(const char *prefix, const char *roles, const char *params)
{
    enum { COUNT = 600, LOUD = 60 };
    sl_random random = sl_random_stream(1, 0);
    sl_buffer matrix = {0};
    sl_buffer genes = {0};

    for (int spot = 0; spot < 60; spot++) {
        sl_buffer_printf(&matrix, ",%dx%d", spot / 6, spot % 6);
    }
    for (int gene = 0; gene < COUNT; gene++) {
        const char *name =
            test_format("%s%d", gene >= 100 && gene < 100 + LOUD ? prefix : "gene", gene);
        sl_buffer_printf(&genes, "%s\tchr%d\t%d001\t%d900\n", name, gene / 200 + 1, gene % 200 + 1,
                         gene % 200 + 1);
        sl_buffer_printf(&matrix, "\n%s", name);
        for (int spot = 0; spot < 60; spot++) {
            sl_buffer_printf(&matrix, ",%d",
                             (int)sl_random_poisson(&random, name[0] != 'g' && spot >= 30 ? 8 : 4));
        }
    }
    const char *folder =
        test_run("spatial-cna",
                 test_format("{'matrix': ['%s'] %s %s}", test_file("m.csv", matrix.data).path,
                             role("genes", genes.data), roles),
                 params);
    sl_buffer_free(&matrix);
    sl_buffer_free(&genes);
    return folder;
}

static void immunoglobulins_are_left_out_and_arms_are_called_apart(void **state)
{
    (void)state;
    const char *labels = role(
        "normal", "0x0\tT cell\n0x1\tT cell\n1x2\tstroma\n2x2\tstroma\n3x1\tstroma\n9x5\ttumour\n");
    const char *params = "{'normal_labels': 'stroma, T cell', 'states': 5}";
    const char *folder = run_with_a_loud_run("IGHV", labels, params);

    assert_int_equal(json_array_size(test_table(folder, "segments.tsv")), 0);
    assert_contains(test_read(folder, "spots.tsv"), "\n0x3\t0\t3\tnormal\t");
    folder = run_with_a_loud_run(
        "ONC",
        test_format("%s%s", labels,
                    role("bands", "chr1\t0\t131000\tp11\nchr1\t131000\t900000\tq11\n")),
        params);
    assert_contains(test_read(folder, "segments.tsv"),
                    "chr1\t101000\t130900\tclone1\tgain\t2\t30\t");
    assert_contains(test_read(folder, "segments.tsv"),
                    "chr1\t131000\t160900\tclone1\tgain\t2\t30\t");
}

static void names_that_do_not_match_are_shown_from_both_sides(void **state)
{
    (void)state;
    const char *cases[][3] = {
        {"positions", "AAAC-1,1,0,0,5,5\n",
         "positions.txt (AAAC-1) is in its matrix (spot1, spot2"},
        {"normal", "AAAC-1\n", "normal.txt (AAAC-1) is in the matrix (spot1, spot2"},
        {"normal", "spot1\tstroma\nspot2\ttumour\n", "has the labels stroma, tumour"},
    };
    const char *folder = NULL;
    sl_error error;

    for (size_t i = 0; i < SL_COUNT_OF(cases); i++) {
        assert_fails(test_execute("spatial-cna", inputs_with(role(cases[i][0], cases[i][1])), "{}",
                                  1, &folder, &error),
                     SL_BAD_INPUT, cases[i][2]);
    }
    assert_fails(test_execute("spatial-cna",
                              test_format("{'matrix': [%s] %s}", folder_files(),
                                          role("genes", "TP53 chr17 1 9\n")),
                              "{}", 1, &folder, &error),
                 SL_BAD_INPUT, "(gene1, gene2, gene3, gene4, ...) is in genes.txt (TP53)");
}

static void spots_off_the_tissue_or_without_a_place_keep_their_rows(void **state)
{
    (void)state;
    const char *rest = strstr(test_read(truth, "tissue_positions_list.csv"), "spot3,");
    const char *header = "barcode,in_tissue,array_row,array_col,pxl_row_in_fullres,pxl_col_in_"
                         "fullres\nspot1,0,0,0,7.5,8\n";
    json_t *spots = test_table(
        test_run("spatial-cna", inputs_with(role("positions", test_format("%s%s", header, rest))),
                 "{'restarts': 1}"),
        "spots.tsv");

    assert_string_equal(test_text(json_array_get(spots, 0), "reason"), "off the tissue");
    assert_string_equal(test_text(json_array_get(spots, 0), "y"), "7.5");
    assert_string_equal(test_text(json_array_get(spots, 1), "reason"), "no position");
    assert_string_equal(test_text(json_array_get(spots, 1), "clone"), "NA");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(clones_unlisted_normal_spots_and_states_are_as_planted),
        cmocka_unit_test(visium_spots_have_six_neighbours_and_the_fit_converges),
        cmocka_unit_test(without_a_list_or_positions_the_normal_cells_are_inferred_with_a_warning),
        cmocka_unit_test(two_sections_share_their_clones),
        cmocka_unit_test(a_section_without_changes_has_no_clone),
        cmocka_unit_test(a_section_is_neutral_against_a_thinned_copy_of_itself),
        cmocka_unit_test(immunoglobulins_are_left_out_and_arms_are_called_apart),
        cmocka_unit_test(names_that_do_not_match_are_shown_from_both_sides),
        cmocka_unit_test(spots_off_the_tissue_or_without_a_place_keep_their_rows),
    };
    return cmocka_run_group_tests(tests, simulate_and_run, NULL);
}
