#include "tests/support/strand.h"

#include <sys/stat.h>
#include <unistd.h>

#define HEADER "@SQ\tSN:chr1\tLN:2500\n@SQ\tSN:tiny\tLN:900\n"
#define READ(flag, contig, position, mapq, tags)                                                   \
    "r\t" #flag "\t" #contig "\t" #position "\t" #mapq "\t4M\t*\t0\t0\tACGT\tFFFF" tags "\n"

static const char PARAMS[] = "{'bin_size': 1000, 'min_chrom_bins': 2}";

static const char *inputs_of(const char *first, const char *second)
{
    return test_format("{'bams': ['%s'%s%s%s]}", first, second ? ", '" : "", second ? second : "",
                       second ? "'" : "");
}

static const char *sam(const char *name, const char *text)
{
    return test_file(name, text).path;
}

/* "sample/cell:c,w c,w ...;" for each cell. */
static const char *counts_in(const char *folder)
{
    json_t *rows = test_table(folder, "counts.tsv.gz");
    const char *text = "";

    for (size_t i = 0; i < json_array_size(rows); i++) {
        json_t *row = json_array_get(rows, i);
        if (test_number(row, "start") == 0) {
            text = test_format("%s%s%s/%s:", text, i ? ";" : "", test_text(row, "sample"),
                               test_text(row, "cell"));
        }
        text = test_format("%s %s,%s", text, test_text(row, "c"), test_text(row, "w"));
    }
    return text;
}

static const char ONE_CELL[] = HEADER "@RG\tID:A1\tSM:donor\n" READ(99, chr1, 2500, 60, "")
    READ(83, chr1, 1000, 10, "") READ(16, chr1, 1001, 60, "") READ(0, chr1, 1, 60, "")
        READ(147, chr1, 5, 60, "") READ(0, chr1, 5, 9, "") READ(1024, chr1, 5, 60, "")
            READ(256, chr1, 5, 60, "") READ(512, chr1, 5, 60, "") READ(2048, chr1, 5, 60, "")
                READ(4, chr1, 5, 0, "") READ(0, tiny, 5, 60, "");

static void watson_is_read_one_reversed_and_every_other_record_is_accounted_for(void **state)
{
    (void)state;
    const char *folder = test_run("strand-count", inputs_of(sam("a.sam", ONE_CELL), NULL), PARAMS);
    json_t *cell = json_array_get(test_table(folder, "cells.tsv"), 0);

    assert_string_equal(counts_in(folder), "donor/A1: 1,1 0,1 1,0");
    assert_near(test_number(cell, "duplicates"), 1, 0);
    assert_near(test_number(cell, "low_mapq"), 1, 0);
    assert_near(test_number(cell, "other_skipped"), 5, 0);
    assert_near(test_number(cell, "outside"), 1, 0);
    assert_contains(test_read(folder, "result.json"), "was left out: tiny.");
}

static void bam_and_cram_count_alike_and_a_cram_needs_no_reference(void **state)
{
    (void)state;
    const char *path = sam("a.sam", HEADER READ(0, chr1, 1, 60, "") READ(16, chr1, 1500, 60, ""));
    const char *fasta =
        test_file("r.fa", test_format(">chr1\n%02500d\n>tiny\n%0900d\n", 0, 0)).path;
    const char *bam = test_convert(path, "a.sort.mdup.bam", "wb", NULL, true);
    const char *cram = test_convert(path, "a.cram", "wc", fasta, true);

    assert_int_equal(unlink(fasta), 0);
    assert_string_equal(counts_in(test_run("strand-count", inputs_of(bam, NULL), PARAMS)),
                        "sample/a: 1,0 0,1 0,0");
    assert_string_equal(counts_in(test_run("strand-count", inputs_of(cram, NULL), PARAMS)),
                        "sample/a: 1,0 0,1 0,0");
}

static void a_merged_file_is_split_by_barcode_or_read_group(void **state)
{
    (void)state;
    const char *groups = sam(
        "m.sam", HEADER "@RG\tID:g10\tSM:x\n@RG\tID:g9\tSM:x\n" READ(0, chr1, 1, 60, "\tRG:Z:g10")
                     READ(16, chr1, 1, 60, "\tRG:Z:g9") READ(0, chr1, 2, 60, ""));
    const char *barcodes =
        sam("m.sam", HEADER "@RG\tID:g\tSM:x\n" READ(0, chr1, 1, 60, "\tRG:Z:g\tCB:Z:TT")
                         READ(16, chr1, 1, 60, "\tRG:Z:g\tCB:Z:AA"));
    const char *folder = test_run("strand-count", inputs_of(groups, NULL), PARAMS);

    assert_string_equal(counts_in(folder), "x/g9: 0,1 0,0 0,0;x/g10: 1,0 0,0 0,0");
    assert_contains(test_read(folder, "result.json"), "1 records of m.sam have no RG tag");
    assert_string_equal(counts_in(test_run("strand-count", inputs_of(barcodes, NULL), PARAMS)),
                        "x/AA: 0,1 0,0 0,0;x/TT: 1,0 0,0 0,0");
    /* Beside another file, two read groups are a cell's lanes. */
    assert_string_equal(
        counts_in(test_run("strand-count", inputs_of(groups, sam("n.sam", HEADER)), PARAMS)),
        "x/m: 2,1 0,0 0,0;sample/n: 0,0 0,0 0,0");
}

static void excluded_reads_are_not_counted(void **state)
{
    (void)state;
    const char *inputs = test_format("{'bams': ['%s'], 'exclude': ['%s']}", sam("a.sam", ONE_CELL),
                                     test_file("x.bed", "1\t999\t1000\n").path);

    assert_string_equal(counts_in(test_run("strand-count", inputs, PARAMS)),
                        "donor/A1: 1,0 0,1 1,0");
}

static void expect_refusal(const char *first, const char *second, const char *words)
{
    const char *folder = NULL;
    sl_error error;

    assert_fails(test_execute("strand-count", inputs_of(first, second), PARAMS, 2, &folder, &error),
                 SL_BAD_INPUT, words);
    assert_true(error.cure[0]);
}

static void files_that_do_not_fit_are_named_with_the_cause(void **state)
{
    (void)state;
    const char *good = sam("a.sam", ONE_CELL);
    const char *cut = test_convert(good, "cut.bam", "wb", NULL, true);
    struct stat about;

    assert_int_equal(stat(cut, &about), 0);
    assert_int_equal(truncate(cut, about.st_size - 40), 0);
    expect_refusal(cut, NULL, "cut.bam is cut short");
    expect_refusal(good, sam("b.sam", ONE_CELL), "a.sam and b.sam both hold the cell A1");
    expect_refusal(good, sam("b.sam", "@SQ\tSN:1\tLN:2600\n"),
                   "1 has 2600 bases in b.sam, and 2500 in a.sam");
    expect_refusal(good, sam("b.sam", HEADER "@SQ\tSN:chr2\tLN:5000\n"),
                   "b.sam has the chromosome chr2");
    expect_refusal(good, sam("b.sam", "@SQ\tSN:tiny\tLN:900\n"),
                   "b.sam has only 0 of the 1 chromosomes");
    expect_refusal(sam("b.sam", HEADER READ(0, chr1, 1, 60, "") "r\tx\n"), NULL,
                   "b.sam is cut short or damaged at record 2");
    expect_refusal(sam("b.sam", "@HD\tVN:1.6\n"), NULL, "b.sam lists no contig");
    expect_refusal(sam("b.bam", "chrom\tstart\n"), NULL, "b.bam is a text table, but bams takes");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(watson_is_read_one_reversed_and_every_other_record_is_accounted_for),
        cmocka_unit_test(bam_and_cram_count_alike_and_a_cram_needs_no_reference),
        cmocka_unit_test(a_merged_file_is_split_by_barcode_or_read_group),
        cmocka_unit_test(excluded_reads_are_not_counted),
        cmocka_unit_test(files_that_do_not_fit_are_named_with_the_cause),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
