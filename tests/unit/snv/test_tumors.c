/* cell-snv on simulated tumours, against their truth. */
#include "tests/support/support.h"

#include "engine/base/buffer.h"

typedef struct {
    const char *truth, *folder;
    size_t shared, shared_found, false_sites, germline, germline_marked, somatic_marked;
    size_t called, wrong, sure, sure_wrong, imputed_carriers, homozygotes;
} score;

static json_t *planted_at(json_t *truth, json_t *site)
{
    for (size_t i = 0; i < json_array_size(truth); i++) {
        json_t *row = json_array_get(truth, i);
        if (test_number(row, "pos") == test_number(site, "end") &&
            strcmp(test_text(row, "chrom"), test_text(site, "chrom")) == 0 &&
            strcmp(test_text(row, "alt"), test_text(site, "alt")) == 0) {
            return row;
        }
    }
    return NULL;
}

static size_t carriers_of(json_t *planted, json_t *cells)
{
    size_t count = 0;

    for (size_t i = 0; planted && i < json_array_size(cells); i++) {
        count += test_number(planted, test_text(json_array_get(cells, i), "cell")) > 0;
    }
    return count;
}

static void score_genotype(json_t *row, json_t *planted, score *sums)
{
    static const char *const columns[] = {"p0", "p1", "p2"};
    double genotype = test_number(row, "genotype");

    assert_near(test_number(row, "p0") + test_number(row, "p1") + test_number(row, "p2"), 1, 1e-3);
    if (!isnan(genotype)) {
        bool wrong = genotype != test_number(planted, test_text(row, "cell"));
        bool sure = test_number(row, columns[(int)genotype]) > 0.99;
        sums->called++;
        sums->wrong += wrong;
        sums->sure += sure;
        sums->sure_wrong += sure && wrong;
        sums->imputed_carriers += !wrong && genotype > 0 && test_number(row, "imputed") > 0;
        sums->homozygotes += !wrong && genotype == 2;
    }
}

static score analyse(const char *simulation)
{
    sl_error error;
    const char *inputs = NULL;
    score sums = {.truth = test_simulate("cell-snv", simulation, &inputs)};

    assert_ok(test_execute("cell-snv", inputs, "{'sweeps':40}", 2, &sums.folder, &error));
    json_t *truth = test_table(sums.truth, "truth.tsv");
    json_t *sites = test_table(sums.folder, "snvs.tsv");
    json_t *cells = test_table(sums.folder, "cells.tsv");
    json_t *genotypes = test_table(sums.folder, "genotypes.tsv.gz");
    size_t count = json_array_size(cells);
    for (size_t i = 0; i < json_array_size(truth); i++) {
        sums.shared += carriers_of(json_array_get(truth, i), cells) > 2;
        sums.germline += strcmp(test_text(json_array_get(truth, i), "kind"), "germline") == 0;
    }
    for (size_t i = 0; i < json_array_size(sites); i++) {
        json_t *site = json_array_get(sites, i);
        json_t *planted = planted_at(truth, site);
        bool marked = strcmp(test_text(site, "filter"), "germline") == 0;
        if (!marked && strcmp(test_text(site, "filter"), "PASS") != 0) {
            continue;
        }
        sums.false_sites += carriers_of(planted, cells) == 0;
        sums.shared_found += carriers_of(planted, cells) > 2;
        for (size_t cell = 0; planted && cell < count; cell++) {
            score_genotype(json_array_get(genotypes, i * count + cell), planted, &sums);
        }
        bool germline = planted && strcmp(test_text(planted, "kind"), "germline") == 0;
        sums.germline_marked += marked && germline;
        sums.somatic_marked += marked && !germline;
    }
    return sums;
}

static double summary_of(const char *folder, const char *name)
{
    json_t *result = json_loads(test_read(folder, "result.json"), 0, NULL);
    double value = json_number_value(json_object_get(json_object_get(result, "summary"), name));

    json_decref(result);
    return value;
}

/* Lists the clades of up to 64 cells named cellN, and their labels. */
static size_t clades_of(const char *newick, uint64_t *clades, double *labels)
{
    uint64_t open[64] = {0};
    size_t depth = 0;
    size_t count = 0;

    for (const char *at = newick; *at; at++) {
        if (*at == '(') {
            open[++depth] = 0;
        } else if (*at == ')' && depth > 0) {
            labels[count] = strtod(at + 1, NULL);
            clades[count++] = open[depth];
            open[depth - 1] |= open[depth];
            depth--;
        } else if (strncmp(at, "cell", 4) == 0) {
            open[depth] |= (uint64_t)1 << strtol(at + 4, NULL, 10);
        }
    }
    return count;
}

/* The true clades with a support of 0.9 or more. One in ten of those may be false. */
static size_t supported_clades(const score *found)
{
    uint64_t planted[64];
    uint64_t clades[64];
    double labels[64];
    size_t true_count = clades_of(test_read(found->truth, "truth.nwk"), planted, labels);
    size_t count = clades_of(test_read(found->folder, "tree.nwk"), clades, labels);
    size_t supported = 0;
    size_t wrong = 0;

    for (size_t i = 0; i < count; i++) {
        bool is_true = false;
        for (size_t k = 0; k < true_count; k++) {
            is_true |= planted[k] == clades[i];
        }
        wrong += !is_true && labels[i] >= 0.9;
        supported += is_true && labels[i] >= 0.9;
    }
    assert_true(wrong <= 1 + supported / 10);
    return supported;
}

static void a_tumor_gives_its_snvs_genotypes_tree_and_rates(void **state)
{
    (void)state;
    score found = analyse("{'cells':24,'length':8000,'snvs':200,'germline':40,'bulk':true}");

    assert_true(found.shared_found >= 0.97 * (double)found.shared);
    assert_true(found.false_sites <= 2);
    assert_true(found.wrong <= 0.01 * (double)found.called);
    assert_true(found.sure > 0.8 * (double)found.called &&
                found.sure_wrong <= 0.002 * (double)found.sure);
    assert_true(found.imputed_carriers > 100 && found.homozygotes > 100);
    assert_int_equal(found.germline_marked, found.germline);
    assert_int_equal(found.somatic_marked, 0);
    assert_true(supported_clades(&found) >= 9);
    assert_near(summary_of(found.folder, "dropout"), 0.2, 0.05);
    assert_near(summary_of(found.folder, "error_rate"), 0.002, 0.0002);
    assert_near(summary_of(found.folder, "amplification_errors"), 0.005, 0.002);
}

static void errors_and_artefacts_alone_give_no_snv_and_no_tree(void **state)
{
    (void)state;
    score found = analyse("{'cells':12,'length':4000,'snvs':0,'germline':0,'artefacts':20,"
                          "'amplification_errors':0.1,'error_rate':0.01}");

    assert_true(summary_of(found.folder, "candidates") > 100);
    assert_int_equal(found.false_sites, 0);
    assert_int_equal(summary_of(found.folder, "branches"), 0);
    assert_contains(test_read(found.folder, "result.json"), "No SNV passed among 4000 positions");
}

static void dropouts_that_germline_sites_share_make_no_clade(void **state)
{
    (void)state;
    score found = analyse("{'cells':20,'length':3200,'snvs':0,'germline':800,'losses':0}");

    assert_int_equal(summary_of(found.folder, "supported_branches"), 0);
    assert_true(found.sure_wrong <= 2);
}

static void lost_chromosomes_are_placed_on_their_clades(void **state)
{
    (void)state;
    score found = analyse("{'cells':16,'length':12000,'snvs':40,'germline':300,'losses':4}");

    assert_true(summary_of(found.folder, "losses") > 40);
    assert_true(supported_clades(&found) >= 2);
    assert_true(found.sure_wrong <= 0.001 * (double)found.sure);
}

static void a_few_normal_cells_among_many_do_not_get_the_clonal_snvs(void **state)
{
    (void)state;
    score found = analyse("{'cells':150,'normal_cells':2,'length':4800,'snvs':200,'germline':5,"
                          "'losses':0,'depth':10,'amplification_errors':0}");
    json_t *cells = test_table(found.folder, "cells.tsv");

    assert_true(test_number(json_array_get(cells, 0), "snvs") > 20);
    assert_true(test_number(json_array_get(cells, 150), "snvs") <= 5);
    assert_true(test_number(json_array_get(cells, 151), "snvs") <= 5);
    assert_true(summary_of(found.folder, "trunk_snvs") < 20);
}

static void clonal_snvs_are_found_among_a_whole_germline(void **state)
{
    (void)state;
    sl_error error;
    const char *folder = NULL;
    const char *truth = test_simulate(
        "cell-snv", "{'cells':30,'length':6400,'snvs':400,'germline':2500,'depth':6,'losses':0}",
        NULL);

    assert_ok(test_execute("cell-snv", test_format("{'pileup':['%s/reads.pileup.gz']}", truth),
                           "{'sweeps':40}", 2, &folder, &error));
    json_t *tumor = json_array_get(test_table(folder, "branches.tsv"), 1);
    assert_int_equal(test_number(tumor, "cells"), 30);
    assert_true(test_number(tumor, "snvs") > 20);
    assert_near(summary_of(folder, "trunk_snvs"), 2500, 50);
}

static void bams_and_their_pileup_agree_at_any_thread_count(void **state)
{
    (void)state;
    static const char *const files[] = {"snvs.tsv", "genotypes.tsv.gz", "matrix.tsv.gz",
                                        "branches.tsv", "tree.nwk"};
    sl_error error;
    const char *folders[2];
    sl_buffer bams = {0};
    const char *truth = test_simulate(
        "cell-snv", "{'cells':9,'normal_cells':0,'bulk':true,'length':4000,'snvs':90,'bams':true}",
        NULL);
    sl_file regions = test_file("r.bed", "1\t10\t400\n2\t0\t500\nchr3\t77\t78\nchr5\t0\t9000\n");
    const char *common =
        test_format("'cell_names':['%s/cells.txt'],'regions':['%s']", truth, regions.path);

    for (int cell = 1; cell <= 9; cell++) {
        sl_buffer_printf(&bams, "'%s/cell%d.bam',", truth, cell);
    }
    const char *inputs[] = {
        test_format("{%s,'pileup':['%s/reads.pileup.gz']}", common, truth),
        test_format("{%s,'bams':[%s'%s/bulk1.bam'],'reference':['%s/reference.fasta']}", common,
                    bams.data, truth, truth)};
    sl_buffer_free(&bams);
    for (int i = 0; i < 2; i++) {
        assert_ok(test_execute("cell-snv", inputs[i], "{}", 1 + 2 * i, &folders[i], &error));
        assert_int_equal(summary_of(folders[i], "positions"), 390 + 500 + 1 + 500);
    }
    assert_true(summary_of(folders[0], "snvs") > 15);
    for (size_t i = 0; i < SL_COUNT_OF(files); i++) {
        assert_string_equal(test_read(folders[0], files[i]), test_read(folders[1], files[i]));
    }
    assert_string_equal(strstr(test_read(folders[0], "snvs.vcf.gz"), "#CHROM"),
                        strstr(test_read(folders[1], "snvs.vcf.gz"), "#CHROM"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_tumor_gives_its_snvs_genotypes_tree_and_rates),
        cmocka_unit_test(errors_and_artefacts_alone_give_no_snv_and_no_tree),
        cmocka_unit_test(dropouts_that_germline_sites_share_make_no_clade),
        cmocka_unit_test(lost_chromosomes_are_placed_on_their_clades),
        cmocka_unit_test(a_few_normal_cells_among_many_do_not_get_the_clonal_snvs),
        cmocka_unit_test(clonal_snvs_are_found_among_a_whole_germline),
        cmocka_unit_test(bams_and_their_pileup_agree_at_any_thread_count),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
