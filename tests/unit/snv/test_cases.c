/* cell-snv on small pileups that each pose one question. */
#include "tests/support/support.h"

#include "engine/base/buffer.h"

enum { PLAIN_POSITIONS = 200, SPACING = 1000000 };

static sl_buffer pileup;
static size_t sites;

/* `reads` has ALTERNATE/DEPTH for each cell. The letters alternate between the strands. */
static void add_line(const char *chromosome, size_t position, const char *letters,
                     const char *reads)
{
    sl_buffer_printf(&pileup, "%s\t%zu\tA", chromosome, position);
    for (char *at = (char *)reads; *at;) {
        long alternate = strtol(at, &at, 10);
        long depth = strtol(at + 1, &at, 10);
        sl_buffer_printf(&pileup, "\t%ld\t", depth);
        for (long i = 0; i < depth; i++) {
            sl_buffer_add(&pileup, &(i < alternate ? letters : ".,")[i % 2], 1);
        }
        sl_buffer_add_text(&pileup, "\t");
        for (long i = 0; i < depth; i++) {
            sl_buffer_add_text(&pileup, "I");
        }
    }
    sl_buffer_add_text(&pileup, "\n");
}

/* Each on a chromosome of its own. Returns the name of the last. */
static const char *add_sites(size_t copies, const char *reads)
{
    for (size_t i = 0; i < copies; i++) {
        add_line(test_format("s%zu", ++sites), 1, "Gg", reads);
    }
    return test_format("s%zu", sites);
}

static void begin(size_t cells)
{
    const char *reads = "";

    sl_buffer_clear(&pileup);
    sites = 0;
    for (size_t cell = 0; cell < cells; cell++) {
        reads = test_format("%s 0/10", reads);
    }
    for (size_t position = 1; position <= PLAIN_POSITIONS; position++) {
        add_line("plain", position, "Gg", reads);
    }
}

static sl_status try_with(const char *names, const char **folder, sl_error *error)
{
    const char *list =
        names ? test_format(",'cell_names':['%s']", test_file("names.txt", names).path) : "";
    sl_file file = test_file("reads.pileup", sl_buffer_text(&pileup));

    return test_execute("cell-snv", test_format("{'pileup':['%s']%s}", file.path, list),
                        "{'sweeps':24}", 1, folder, error);
}

static const char *analyse(const char *names)
{
    sl_error error;
    const char *folder = NULL;

    assert_ok(try_with(names, &folder, &error));
    return folder;
}

static json_t *row_of(const char *folder, const char *table, const char *chromosome)
{
    json_t *rows = test_table(folder, table);

    for (size_t i = 0; i < json_array_size(rows); i++) {
        if (strcmp(test_text(json_array_get(rows, i), "chrom"), chromosome) == 0) {
            return json_array_get(rows, i);
        }
    }
    test_fail(__FILE__, __LINE__, "%s has no site on %s", table, chromosome);
}

/* A letter for each cell, in the input's order, as matrix.tsv.gz has them. */
static const char *calls_at(const char *folder, const char *chromosome)
{
    json_t *rows = test_table(folder, "genotypes.tsv.gz");
    const char *letters = "";

    for (size_t i = 0; i < json_array_size(rows); i++) {
        json_t *row = json_array_get(rows, i);
        double genotype = test_number(row, "genotype");
        if (strcmp(test_text(row, "chrom"), chromosome) == 0) {
            int letter = isnan(genotype) ? 6 : (int)(genotype + 3 * test_number(row, "imputed"));
            letters = test_format("%s%c", letters, "RHArha."[letter]);
        }
    }
    return letters;
}

static void begin_two_clades(void)
{
    begin(8);
    add_sites(15, "9/20 12/20 8/20 10/20 0/20 0/20 0/20 0/20");
    add_sites(15, "0/20 0/20 0/20 0/20 11/20 9/20 7/20 13/20");
    add_sites(8, "9/20 12/20 0/20 0/20 0/20 0/20 0/20 0/20");
    add_sites(8, "0/20 0/20 10/20 8/20 0/20 0/20 0/20 0/20");
    add_sites(8, "0/20 0/20 0/20 0/20 10/20 9/20 0/20 0/20");
    add_sites(8, "0/20 0/20 0/20 0/20 0/20 0/20 12/20 9/20");
}

static void the_tree_fills_gaps_but_bows_to_plain_reads(void **state)
{
    (void)state;
    begin_two_clades();
    const char *gap = add_sites(1, "9/20 0/0 8/20 10/20 0/20 0/0 0/20 0/20");
    const char *both = add_sites(1, "9/20 11/20 0/30 0/30 10/20 12/20 0/30 0/30");
    const char *homozygous = add_sites(1, "645/647 2/2 717/722 30/30 9/9 20/20 15/15 40/40");
    const char *folder = analyse("a\nb\nc\nd\ne\nf\ng\nh i\n");

    assert_string_equal(calls_at(folder, gap), "HhHHRrRR");
    assert_string_equal(calls_at(folder, both), "HHRRHHRR");
    assert_string_equal(test_text(row_of(folder, "snvs.tsv", both), "edge"), "NA");
    assert_string_equal(calls_at(folder, homozygous), "AAAAAAAA");
    assert_string_equal(test_text(row_of(folder, "snvs.tsv", homozygous), "edge"), "trunk");
    assert_contains(test_read(folder, "snvs.vcf.gz"), "\t1/1:2,645:647:");
    assert_contains(test_read(folder, "snvs.vcf.gz"), "\t0/1:0,0:0:");
    assert_contains(test_read(folder, "tree.nwk"), "(a:0,b:0)1.00:8");
    assert_contains(test_read(folder, "tree.nwk"), "(g:0,'h i':0)1.00:8");
    assert_contains(test_read(folder, "tree.nwk"), ")1.00:16");
}

static void a_loss_in_a_clade_is_placed_and_one_in_a_cell_is_doubted(void **state)
{
    (void)state;
    begin_two_clades();
    const char *lost = add_sites(3, "20/20 20/20 20/20 20/20 9/20 11/20 10/20 8/20");
    add_sites(20, "9/20 12/20 8/20 10/20 11/20 9/20 7/20 13/20");
    for (size_t i = 1; i <= 12; i++) {
        add_line("arm", i * SPACING, "Gg",
                 test_format("%d/20 9/20 8/20 10/20 11/20 9/20 7/20 13/20", i % 2 ? 0 : 20));
    }
    const char *folder = analyse(NULL);
    json_t *site = row_of(folder, "snvs.tsv", lost);

    assert_string_equal(calls_at(folder, lost), "AAAAHHHH");
    assert_string_equal(test_text(site, "lost_allele"), "ref");
    assert_string_equal(test_text(site, "loss_edge"),
                        test_text(row_of(folder, "snvs.tsv", "s1"), "edge"));
    assert_memory_equal(calls_at(folder, "arm"), "RHHHHHHHAHHHHHHH", 16);
    assert_contains(test_read(folder, "result.json"), "1 of 8 cells show one allele");
}

static void add_germline_with_dropouts(void)
{
    for (size_t i = 0; i < 48; i++) {
        const char *reads = "";
        for (size_t cell = 0; cell < 8; cell++) {
            reads = test_format("%s %d/20", reads, (i + cell) % 4 ? 10 : i % 8 < 4 ? 0 : 20);
        }
        add_sites(1, reads);
    }
}

static void a_loss_in_two_cells_is_found_from_the_neighboring_sites(void **state)
{
    (void)state;
    begin_two_clades();
    add_germline_with_dropouts();
    for (size_t i = 1; i <= 8; i++) {
        const char *others = "8/20 10/20 11/20 9/20 7/20 13/20";
        add_line("arm", i * SPACING, "Gg",
                 test_format("%s %s", i % 2 ? "0/20 0/0" : "9/9 9/9", others));
        add_line("arm", i * SPACING + 10, "Gg", test_format("1/1 1/1 %s", others));
        add_line("arm", i * SPACING + 20, "Gg", test_format("0/9 0/9 %s", others));
    }
    const char *folder = analyse(NULL);
    json_t *site = row_of(folder, "snvs.tsv", "arm");

    assert_memory_equal(calls_at(folder, "arm"), "RrHHHHHHAAHHHHHH", 16);
    assert_string_equal(test_text(site, "lost_allele"), "alt");
    assert_string_equal(test_text(site, "loss_edge"),
                        test_text(row_of(folder, "snvs.tsv", "s31"), "edge"));
}

static void close_sites_count_once_towards_a_clade(void **state)
{
    (void)state;
    begin_two_clades();
    add_germline_with_dropouts();
    for (size_t i = 1; i <= 30; i++) {
        add_line("repeat", SPACING + i, "Gg", "0/20 9/20 9/20 0/20 0/20 0/20 0/20 0/20");
    }
    json_t *cells = test_table(analyse(NULL), "cells.tsv");

    for (size_t cell = 1; cell < 4; cell++) {
        bool sisters = strcmp(test_text(json_array_get(cells, cell - 1), "clade"),
                              test_text(json_array_get(cells, cell), "clade")) == 0;
        assert_int_equal(sisters, cell != 2);
    }
}

static void a_doublet_a_cell_without_reads_and_a_biased_site_are_flagged(void **state)
{
    (void)state;
    begin(9);
    add_sites(25, "9/20 12/20 8/20 10/20 0/20 0/20 0/20 5/20 0/0");
    add_sites(25, "0/20 0/20 0/20 0/20 11/20 9/20 7/20 6/20 0/0");
    add_line("biased", 1, "GG", "9/20 12/20 8/20 10/20 0/20 0/20 0/20 5/20 0/0");
    const char *folder = analyse(NULL);
    json_t *cells = test_table(folder, "cells.tsv");

    for (size_t cell = 0; cell < 9; cell++) {
        assert_string_equal(test_text(json_array_get(cells, cell), "flag"), cell < 7 ? "NA"
                                                                            : cell == 7
                                                                                ? "doublet"
                                                                                : "few_reads");
    }
    assert_string_equal(test_text(json_array_get(cells, 8), "clade"), "trunk");
    assert_string_equal(test_text(row_of(folder, "snvs.tsv", "biased"), "filter"), "strand_bias");
}

static void one_cell_and_cells_that_share_no_site_are_called(void **state)
{
    (void)state;
    begin(1);
    add_sites(10, "14/30");
    assert_string_equal(test_read(analyse(NULL), "tree.nwk"), "cell1:10;\n");

    sl_buffer_clear(&pileup);
    const char *first = add_sites(10, "30/30 0/0 0/0");
    add_sites(10, "0/0 14/30 0/0");
    add_sites(10, "0/0 0/0 16/30");
    const char *folder = analyse(NULL);
    assert_int_equal(json_array_size(test_table(folder, "matrix.tsv.gz")), 30);
    assert_int_equal(calls_at(folder, first)[0], 'A');
}

static void no_variant_is_a_success_with_an_empty_vcf(void **state)
{
    (void)state;
    begin(3);
    sl_buffer_add_text(&pileup, "plain\t900\tN\t2\tGG\tII\t2\tGG\tII\t2\tGG\tII\n");
    const char *folder = analyse(NULL);

    assert_string_equal(strstr(test_read(folder, "snvs.vcf.gz"), "\tFORMAT\t"),
                        "\tFORMAT\tcell1\tcell2\tcell3\n");
    assert_string_equal(test_read(folder, "tree.nwk"), "(cell1:0,cell2:0,cell3:0):0;\n");
    assert_contains(test_read(folder, "result.json"), "No SNV passed among 200 positions");
}

static void names_and_normals_are_read_however_they_are_listed(void **state)
{
    (void)state;
    static const char *const lists[] = {
        "a\tCT\nb\tCT\nn\tCN\nblood\tBN\n", "a\nb\nn  cn\nblood BN",
        "Plate 4, sorted\r\n\r\ncell,type\r\na,CT\r\nb,\r\nn,CN\r\nblood,BN\r\n",
        "\"a\";\"CT\"\nb;CT\nn;CN\nblood;BN\n",
        "/data/a.bam\tCT\n/data/b.sorted.bam\tCT\n\nn.bam\tCN\nblood.bam\tBN\n"};

    begin(4);
    const char *germline = add_sites(3, "9/20 12/20 0/20 19/40");
    const char *somatic = add_sites(3, "9/20 12/20 0/20 1/40");
    for (size_t i = 0; i < SL_COUNT_OF(lists); i++) {
        const char *folder = analyse(lists[i]);
        assert_contains(test_read(folder, "snvs.vcf.gz"), "\tFORMAT\ta\tb\tn\n");
        assert_contains(test_read(folder, "cells.tsv"), "\nn\tnormal\t");
        assert_string_equal(test_text(row_of(folder, "snvs.tsv", germline), "filter"), "germline");
        assert_string_equal(test_text(row_of(folder, "snvs.tsv", somatic), "filter"), "PASS");
    }
}

static void wrong_input_is_refused_with_its_cause(void **state)
{
    (void)state;
    sl_error error;
    const char *folder = NULL;

    begin(2);
    assert_fails(try_with("a\n", &folder, &error), SL_BAD_INPUT, "1 names, but the pileup has 2");
    assert_fails(try_with("a\na\n", &folder, &error), SL_BAD_INPUT, "line 2: a is listed twice");
    assert_fails(try_with("a,CT\nb,healthy\n", &folder, &error), SL_BAD_INPUT, "type \"healthy\"");
    assert_fails(try_with("a BN\nb BN\n", &folder, &error), SL_BAD_INPUT, "every sample as bulk");
    add_line("x", 5, "Gg", "9/20 9/20");
    add_line("x", 5, "Gg", "9/20 9/20");
    assert_fails(try_with(NULL, &folder, &error), SL_BAD_INPUT, "has x:5 twice");
    begin(2);
    add_sites(3 * (size_t)PLAIN_POSITIONS, "10/10 10/10");
    assert_fails(try_with(NULL, &folder, &error), SL_BAD_INPUT, "looks like the wrong assembly");
    sl_buffer_clear(&pileup);
    sl_buffer_add_text(&pileup, "1\t9\tN\t2\tGG\tII\n");
    assert_fails(try_with(NULL, &folder, &error), SL_BAD_INPUT, "N for the reference base");
}

static void a_reference_that_does_not_fit_the_reads_is_refused(void **state)
{
    (void)state;
    static const char *const cases[][2] = {{">2\nACGTACGT\n", "has no sequence chr1"},
                                           {">1\nACGTACG\n", "looks like the wrong assembly"}};
    sl_error error;
    const char *folder = NULL;
    sl_file sam =
        test_file("a.sam", "@SQ\tSN:chr1\tLN:8\nr\t0\tchr1\t2\t60\t2M\t*\t0\t0\tCG\tII\n");

    for (size_t i = 0; i < SL_COUNT_OF(cases); i++) {
        const char *inputs = test_format("{'bams':['%s'],'reference':['%s']}", sam.path,
                                         test_file("r.fa", cases[i][0]).path);
        assert_fails(test_execute("cell-snv", inputs, "{}", 1, &folder, &error), SL_BAD_INPUT,
                     cases[i][1]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_tree_fills_gaps_but_bows_to_plain_reads),
        cmocka_unit_test(a_loss_in_a_clade_is_placed_and_one_in_a_cell_is_doubted),
        cmocka_unit_test(a_loss_in_two_cells_is_found_from_the_neighboring_sites),
        cmocka_unit_test(close_sites_count_once_towards_a_clade),
        cmocka_unit_test(a_doublet_a_cell_without_reads_and_a_biased_site_are_flagged),
        cmocka_unit_test(one_cell_and_cells_that_share_no_site_are_called),
        cmocka_unit_test(no_variant_is_a_success_with_an_empty_vcf),
        cmocka_unit_test(names_and_normals_are_read_however_they_are_listed),
        cmocka_unit_test(wrong_input_is_refused_with_its_cause),
        cmocka_unit_test(a_reference_that_does_not_fit_the_reads_is_refused),
    };
    int failures = cmocka_run_group_tests(tests, NULL, NULL);

    sl_buffer_free(&pileup);
    return failures;
}
