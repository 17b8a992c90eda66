#include "tests/support/support.h"

#include "engine/align/bases.h"

typedef struct {
    double heterozygous, phased; /* bases */
    size_t switches;
} score;

/* Fails on any wrong call. H1 and H2 may be swapped on each chromosome as a whole. */
static score score_run(const char *truth_folder, const char *folder)
{
    json_t *truth = test_table(truth_folder, "truth.tsv");
    json_t *found = test_table(folder, "unitigs.tsv");
    char clusters[10] = {0};
    int agreement[10] = {0};
    score result = {0};

    for (size_t i = 0; i < json_array_size(truth); i++) {
        json_t *planted = json_array_get(truth, i);
        json_t *row = json_array_get(found, i);
        const char *expected = test_text(planted, "haplotype");
        const char *called = test_text(row, "haplotype");
        int chromosome = test_text(planted, "chrom")[strlen("chr")] - '0';
        require(test_text(row, "cluster")[0] == 'c', "%s has no cluster", test_text(row, "unitig"));
        char cluster = test_text(row, "cluster")[strlen("cluster")];
        clusters[chromosome] = clusters[chromosome] ? clusters[chromosome] : cluster;
        assert_ptr_equal(memchr(clusters, cluster, sizeof clusters), &clusters[chromosome]);
        require(called[0] == 'N' || called[0] == expected[0], "%s is %s, not %s",
                test_text(row, "unitig"), expected, called);
        result.heterozygous += expected[0] == 'H' ? test_number(row, "length") : 0;
        if (called[0] == 'H') {
            int agrees = called[1] == expected[1] ? 1 : -1;
            assert_true(agreement[chromosome] != -agrees);
            agreement[chromosome] = agrees;
            result.phased += test_number(row, "length");
        }
        if (strcmp(test_text(row, "flag"), "switch") == 0) {
            assert_string_equal(expected, "switch");
            assert_near(test_number(row, "switch_position") / test_number(row, "length"), 0.5, 0.1);
            result.switches++;
        }
    }
    return result;
}

/* The fewest mismatches among the places where the contig's start stands. */
static size_t least_mismatches(const char *genome, const char *contig)
{
    const char *start = test_format("%.60s", contig);
    size_t least = SIZE_MAX;

    for (const char *at = strstr(genome, start); at; at = strstr(at + 1, start)) {
        size_t mismatches = 0;
        for (size_t i = 0; contig[i] && at[i]; i++) {
            mismatches += contig[i] != at[i];
        }
        least = SL_MIN(least, mismatches);
    }
    return least;
}

/* Fails unless each contig is part of a true homolog, but for its open bases. Returns their length.
 */
static size_t check_contigs(const char *truth_folder, const char *folder, const char *file)
{
    const char *genome = test_read(truth_folder, "truth.fasta");
    json_t *paths = test_table(folder, "paths.tsv");
    const char *contigs = test_read(folder, file);
    size_t total = 0;

    for (size_t i = 0; i < json_array_size(paths); i++) {
        json_t *path = json_array_get(paths, i);
        const char *title = strstr(contigs, test_format(">%s\n", test_text(path, "contig")));
        size_t length = (size_t)test_number(path, "length");
        char *bases = title ? strndup(strchr(title, '\n') + 1, length) : NULL;
        if (bases) {
            size_t forward = least_mismatches(genome, bases);
            sl_reverse_complement(bases, length);
            size_t reverse = least_mismatches(genome, bases);
            assert_true((double)SL_MIN(forward, reverse) <= 0.01 * test_number(path, "bases_open"));
            total += length;
        }
        free(bases);
    }
    return total;
}

static void haplotypes_are_phased_and_spelt_at_any_thread_count(void **state)
{
    (void)state;
    sl_error error;
    const char *inputs = NULL;
    const char *folders[2];
    const char *truth = test_simulate(
        "graph-phase", "{'chromosomes':3,'length':250000,'cells':39,'heterozygosity':0.005}",
        &inputs);

    for (int i = 0; i < 2; i++) {
        assert_ok(test_execute("graph-phase", inputs, "{}", 1 + 2 * i, &folders[i], &error));
    }
    assert_string_equal(test_read(folders[0], "unitigs.tsv"), test_read(folders[1], "unitigs.tsv"));
    score found = score_run(truth, folders[0]);
    assert_true(found.phased >= 0.95 * found.heterozygous);
    assert_int_equal(found.switches, 2);
    assert_true(check_contigs(truth, folders[0], "hap1.fasta") > 650000);
    assert_true(check_contigs(truth, folders[0], "hap2.fasta") > 420000);
    assert_contains(test_read(folders[0], "result.json"), "has no WC cells");
    assert_contains(test_read(folders[0], "phased.gfa"), "\thp:Z:both\t");
    assert_contains(test_read(folders[0], "bandage.csv"),
                    "node,color,haplotype,cluster\nutg000001,#");
    assert_contains(test_read(folders[0], "hap2_reads.txt"), "read");
}

static void compressed_and_divergent_graphs_are_phased(void **state)
{
    (void)state;
    static const char *const cases[] = {"'compressed':true", "'heterozygosity':0.08"};
    sl_error error;

    for (size_t i = 0; i < SL_COUNT_OF(cases); i++) {
        const char *inputs = NULL;
        const char *folder = NULL;
        const char *truth = test_simulate(
            "graph-phase", test_format("{'chromosomes':2,'length':300000,'cells':39,%s}", cases[i]),
            &inputs);
        assert_ok(test_execute("graph-phase", inputs, "{}", 2, &folder, &error));
        score found = score_run(truth, folder);
        assert_true(found.phased >= 0.9 * found.heterozygous);
        assert_int_equal(strstr(test_read(folder, "result.json"), "homopolymer") != NULL, i == 0);
    }
}

/* One unitig for each chromosome, whose bases stand in a FASTA file. */
static void a_graph_without_bubbles_or_bases_says_so(void **state)
{
    (void)state;
    sl_error error;
    const char *inputs = NULL;
    const char *folder = NULL;
    const char *truth =
        test_simulate("graph-phase", "{'chromosomes':2,'length':60000,'cells':39}", &inputs);
    sl_file graph = test_file("bare.gfa", "S\tchr1_H1\t*\nS\tchr2_H1\t*\n");
    const char *reads = strstr(inputs, "reads") - 1;
    const char *bare = test_format("'graph':['%s'],%s", graph.path, reads);

    assert_fails(test_execute("graph-phase", test_format("{%s", bare), "{}", 1, &folder, &error),
                 SL_BAD_INPUT, "line 1: the segment chr1_H1 has * for its sequence");
    assert_ok(test_execute("graph-phase",
                           test_format("{'sequences':['%s/truth.fasta'],%s", truth, bare), "{}", 1,
                           &folder, &error));
    assert_contains(test_read(folder, "result.json"), "has no bubbles");
    assert_contains(test_read(folder, "result.json"), "cluster2 is a single unitig");
    assert_null(strstr(test_read(folder, "unitigs.tsv"), "\tH"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(haplotypes_are_phased_and_spelt_at_any_thread_count),
        cmocka_unit_test(compressed_and_divergent_graphs_are_phased),
        cmocka_unit_test(a_graph_without_bubbles_or_bases_says_so),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
