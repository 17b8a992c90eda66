/* What linked-sv makes of single records, and of files that it cannot use. */
#include "tests/support/support.h"

#include "engine/base/buffer.h"
#include "engine/base/random.h"

#define HEADER "@SQ\tSN:1\tLN:900000\n@SQ\tSN:Y\tLN:900000\n@SQ\tSN:tiny\tLN:300\n"
#define RECORD(name, flag, place, cigar, tags)                                                     \
    name "\t" flag "\t" place "\t60\t" cigar "\t*\t0\t0\t*\t*" tags "\n"
#define BARCODED(place) RECORD("r", "0", place, "100M", "\tBX:Z:1_2_3")

static sl_status run_on(const char *records, const char *others, const char **folder,
                        sl_error *error)
{
    sl_file file = test_file("reads.sam", test_format(HEADER "%s", records));
    return test_execute("linked-sv", test_format("{'bam':['%s']%s}", file.path, others), "{}", 1,
                        folder, error);
}

/* Ordinary reads on the first contig, beside which a few odd ones stand out. */
static const char *with_background(const char *records)
{
    sl_buffer text = {0};

    for (int position = 300000; position < 400000; position += 50) {
        sl_buffer_printf(&text, BARCODED("1\t%d"), position);
    }
    records = test_format("%s%s", records, sl_buffer_text(&text));
    sl_buffer_free(&text);
    return records;
}

static void split_reads_give_the_last_bases_kept(void **state)
{
    (void)state;
    static const struct {
        const char *flag, *cigar, *part, *expected;
    } cases[] = {
        {"0", "60M40S", "1,50001,+,60S40M", "1\t1059\t1060\t1\t50000\t50001\t+-"},
        {"16", "60M40S", "1,50001,-,60H40M", "1\t1059\t1060\t1\t50000\t50001\t+-"},
        {"0", "40S60M", "1,50001,+,40M60S", "1\t1000\t1001\t1\t50039\t50040\t-+"},
        {"0", "60M40S", "1,50001,-,40M60S", "1\t1059\t1060\t1\t50039\t50040\t++"},
        {"16", "40S60M", "Y,501,+,60S40M", "1\t1000\t1001\tY\t500\t501\t--"},
        /* Ten bases fit both ends; a deletion within a part; another naming; a CIGAR backwards. */
        {"0", "60M40S", "1,49991,+,50S50M", "1\t1059\t1060\t1\t50000\t50001\t+-"},
        {"0", "30M5D30M40S", "1,50001,-,20M2D20M60S", "1\t1064\t1065\t1\t50041\t50042\t++"},
        {"0", "60M40S", "chrY,501,+,60S40M", "1\t1059\t1060\tY\t500\t501\t+-"},
        {"16", "60M40S", "1,50001,-,40M60H", "1\t1059\t1060\t1\t50000\t50001\t+-"},
    };
    sl_error error;

    for (size_t i = 0; i < SL_COUNT_OF(cases); i++) {
        const char *folder = NULL;
        const char *records = "";
        for (int read = 1; read <= 4; read++) {
            records = test_format(
                "%s" RECORD("r%d", "%s", "1\t1001", "%s", "\tBX:Z:1_1_%d\tSA:Z:%s,60,0;"), records,
                read, cases[i].flag, cases[i].cigar, read, cases[i].part);
        }
        assert_ok(run_on(with_background(records), "", &folder, &error));
        json_t *row = json_array_get(test_table(folder, "adjacencies.tsv"), 0);
        require(row, "case %zu gives nothing", i);
        assert_string_equal(test_format("%s\t%s\t%s\t%s\t%s\t%s\t%s%s", test_text(row, "chrom1"),
                                        test_text(row, "start1"), test_text(row, "end1"),
                                        test_text(row, "chrom2"), test_text(row, "start2"),
                                        test_text(row, "end2"), test_text(row, "side1"),
                                        test_text(row, "side2")),
                            cases[i].expected);
        assert_string_equal(test_text(row, "split_reads"), "4");
        assert_string_equal(test_text(row, "filter"), "no_coverage");
    }
}

/* The second contig's position is the lower, which must not turn the ends around. */
static void pairs_across_contigs_keep_their_sides(void **state)
{
    (void)state;
    sl_error error;
    const char *folder = NULL;
    const char *records = "";

    for (int i = 0; i < 10; i++) {
        int pair = i % 5;
        records = i == 5 ? with_background(records) : records;
        records = test_format(
            i < 5 ? "%sp%d/1\t97\t1\t%d\t60\t100M\tY\t1\t0\t*\t*\tBX:Z:A01C01B01D0%d\n"
                  : "%sp%d/2\t145\tY\t%d\t60\t100M\t1\t1\t0\t*\t*\tBX:Z:A01C01B01D0%d\n",
            records, pair, (i < 5 ? 80001 : 2001) + 20 * pair, pair + 1);
    }
    assert_ok(run_on(records, "", &folder, &error));
    assert_contains(test_read(folder, "adjacencies.bedpe"),
                    "\n1\t80179\t80180\tY\t2000\t2001\tadj1\t");
    assert_contains(test_read(folder, "adjacencies.bedpe"), "\t+\t-\t");
}

static void every_record_is_counted_by_its_fate(void **state)
{
    (void)state;
    sl_error error;
    const char *folder = NULL;

    assert_ok(
        run_on(BARCODED("1\t10") RECORD("a", "0", "1\t20", "9M", "\tBX:Z:1_2_3\tVX:i:0")
                   RECORD("b", "0", "1\t30", "9M", "\tBX:Z:1_2_3\tVX:i:1\tHP:i:2\tPS:Z:7")
                       RECORD("c", "1024", "1\t40", "9M", "") RECORD("d", "256", "1\t50", "9M", "")
                           RECORD("e", "512", "1\t60", "9M",
                                  "") "f\t0\t1\t70\t3\t9M\t*\t0\t0\t*\t*\n" BARCODED("tiny\t250")
                               RECORD("g", "4", "*\t0", "*", ""),
               "", &folder, &error));
    assert_string_equal(test_read(folder, "reads.tsv"),
                        "fate\trecords\nused\t3\nno_barcode\t1\nlow_mapq\t1\nduplicate\t1\nnot_"
                        "primary\t1\nunmapped\t1\nfailed_qc\t1\n");
    assert_contains(test_read(folder, "result.json"), "\"phased_share\": 0.2");
    assert_contains(test_read(folder, "result.json"), "No variant was found");
}

static void unusable_files_fail_with_their_cause(void **state)
{
    (void)state;
    static const struct {
        const char *records, *role, *text, *words;
    } cases[] = {
        {RECORD("r", "0", "1\t10", "9M", ""), NULL, NULL, "reads.sam has no barcodes"},
        {RECORD("r", "0", "1\t10", "9M", "\tBX:Z:A00C00B00D00"), NULL, NULL, "no valid barcodes"},
        {"", NULL, NULL, "has no aligned reads"},
        {BARCODED("1\t500") BARCODED("1\t400"), NULL, NULL,
         "record 2, at 1:400, comes after 1:500"},
        {BARCODED("1\t5") BARCODED("Y\t5") BARCODED("1\t9"), NULL, NULL,
         "not sorted by coordinate"},
        {BARCODED("tiny\t400"), NULL, NULL, "position 400 is past the end of tiny"},
        {BARCODED("1\t5"), "normal", "@SQ\tSN:chr1\tLN:900001\n", "1 has 900001 bases in other"},
        {BARCODED("1\t5"), "normal", "@SQ\tSN:2\tLN:9\n", "no contig in common"},
        {BARCODED("1\t5"), "normal", "@SQ\tSN:1\tLN:9\n@SQ\tSN:chr1\tLN:9\n", "name one contig"},
        {BARCODED("1\t5"), "normal", HEADER RECORD("r", "0", "1\t9", "9M", ""),
         "other has no barcodes"},
        {BARCODED("1\t5"), "reference", ">2\nACGT\n", "other has none of the contigs"},
        {BARCODED("1\t5"), "reference", ">tiny\nACGT\n", "tiny has 4 bases in other, but 300"},
        {BARCODED("1\t5"), "candidates", "1\t5\t6\t1\t900\t901\ta\t.\t+\t>\n", "line 1"},
        {BARCODED("1\t5"), "candidates", "1\t5\t6\ttiny\t900\t901\n", "on the chromosome"},
        {BARCODED("1\t5"), "candidates", "7\t5\t6\t7\t900\t901\n", "no candidate on the reads'"},
    };
    sl_error error;

    for (size_t i = 0; i < SL_COUNT_OF(cases); i++) {
        const char *folder = NULL;
        const char *others = cases[i].role ? test_format(",'%s':['%s']", cases[i].role,
                                                         test_file("other", cases[i].text).path)
                                           : "";
        assert_fails(run_on(cases[i].records, others, &folder, &error), SL_BAD_INPUT,
                     cases[i].words);
    }
}

/* Piled up at the contigs' edges, with any flags, clips and parts. The sanitisers watch. */
static void add_odd_records(sl_buffer *text, sl_random *random, const char *contig, int length)
{
    static const char *const contigs[] = {"1", "Y", "tiny"};
    static const char *const cigars[] = {"100M",      "60M40S", "40S60M",
                                         "30S40M30S", "1M99S",  "50M9000N50M"};

    for (int position = 1; position <= length; position += position > 400 && position < length - 400
                                                               ? length - 800
                                                               : (int)sl_random_below(random, 6)) {
        uint64_t bits = sl_random_bits(random);
        sl_buffer_printf(
            text, "r%d\t%d\t%s\t%d\t60\t%s\t%s\t%d\t%d\t*\t*\tBX:Z:1_1_%d\tHP:i:%d\tPS:i:%d",
            (int)(bits % 150), (int)(bits >> 8 & 0x31), contig, position, cigars[(bits >> 16) % 6],
            contigs[(bits >> 20) % 3], 1 + (int)((bits >> 24) % 300), (int)((bits >> 32) % 700),
            (int)((bits >> 40) % 30), (int)((bits >> 46) % 4), (int)((bits >> 50) % 3));
        bits = sl_random_bits(random);
        sl_buffer_printf(text, "\tSA:Z:%s,%d,%c,%s,60,0;%s\n", contigs[bits % 3],
                         bits >> 4 & 1 ? 1 : 899941, "+-"[bits >> 5 & 1], cigars[(bits >> 8) % 6],
                         bits >> 16 & 7 ? "" : "1,9,+,7");
    }
}

static void odd_records_give_ends_that_lie_on_their_contigs(void **state)
{
    (void)state;
    sl_error error;
    sl_file candidates = test_file(
        "edges.bedpe", "1\t0\t1\ttiny\t299\t300\n1\t0\t0\t1\t899999\t900500\nY\t7\t8\tY\t7\t8\n");
    size_t rows = 0;

    for (uint64_t seed = 0; seed < 12; seed++) {
        sl_random random = sl_random_stream(seed, 0);
        sl_buffer text = {0};
        const char *folder = NULL;
        add_odd_records(&text, &random, "1", 900000);
        add_odd_records(&text, &random, "Y", seed % 3 ? 900000 : 0);
        add_odd_records(&text, &random, "tiny", 300);
        assert_ok(run_on(text.data,
                         seed % 2 ? "" : test_format(",'candidates':['%s']", candidates.path),
                         &folder, &error));
        json_t *table = test_table(folder, "adjacencies.tsv");
        for (size_t i = 0; i < json_array_size(table); i++, rows++) {
            json_t *row = json_array_get(table, i);
            assert_true(test_number(row, "low1") >= 0 && test_number(row, "score") >= 0);
            assert_true(test_number(row, "low1") <= test_number(row, "start1") &&
                        test_number(row, "end2") <= test_number(row, "high2"));
            assert_true(test_number(row, "high2") <=
                        (test_text(row, "chrom2")[0] == 't' ? 300 : 900000));
        }
        sl_buffer_free(&text);
    }
    assert_true(rows > 30);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(split_reads_give_the_last_bases_kept),
        cmocka_unit_test(pairs_across_contigs_keep_their_sides),
        cmocka_unit_test(every_record_is_counted_by_its_fate),
        cmocka_unit_test(unusable_files_fail_with_their_cause),
        cmocka_unit_test(odd_records_give_ends_that_lie_on_their_contigs),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
