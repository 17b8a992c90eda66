#include "tests/support/support.h"

#include "engine/formats/pile.h"
#include "engine/formats/pileup.h"

enum { MOST_SAMPLES = 4, LENGTH = 12 };

static const char *letters_of(const sl_base_counts *counts)
{
    const char *text = "";

    for (int slot = 0; slot < 2 * SL_BASES; slot++) {
        for (uint32_t i = 0; i < counts->reads[slot / SL_BASES][slot % SL_BASES]; i++) {
            text = test_format("%s%c", text, "ACGTacgt"[slot]);
        }
    }
    return text;
}

static const char *joined(const sl_base_counts *counts, size_t count)
{
    const char *text = letters_of(counts);

    for (size_t i = 1; i < count; i++) {
        text = test_format("%s|%s", text, letters_of(&counts[i]));
    }
    return text;
}

/* The samples' bases in `text`, or the message, with the layout of `first`. */
static const char *parsed_after(const char *first, const char *text)
{
    sl_error error;
    sl_file file = {.name = "x.pileup"};
    sl_pileup_format format = {.file = &file, .min_quality = 13};
    sl_line lines[] = {{strdup(first), strlen(first), 1}, {strdup(text), strlen(text), 2}};
    sl_base_counts counts[MOST_SAMPLES];
    sl_pileup_site site;

    bool fine = sl_pileup_find_layout(&format, &lines[0], &error) == SL_OK &&
                sl_pileup_parse(&format, &lines[1], &site, counts, &error) == SL_OK;
    free(lines[0].text);
    free(lines[1].text);
    return fine ? joined(counts, format.samples) : test_format("%s", error.message);
}

static void every_mark_of_a_pileup_is_understood(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"1\t5\tA\t4\t.,Gt\tIIII", "AGat"},
        {"1\t5\ta\t3\t^A.^$,$^^G$\tIII", "AGa"},
        {"1\t5\tC\t3\t^+.^-,^.T\tIII", "CTc"},
        {"1\t5\tC\t3\t.+2AC,-12acgtnacgtnacT+1*\tIII", "CTc"},
        {"1\t5\tC\t7\t*#<>Nn.\tIIIIIII", "C"},
        {"1\t5\tC\t3\t*TG\t!-.", "G"},
        {"1\t5\tN\t3\t.AT\tIII", "AT"},
        {"1\t5\tC\t0\t*\t*\t1\t*\t*\t1\tT\tI\t0\t*\t*", "||T|"},
        {"1\t5\tC\t0\t\t\t1\tT\tI\t0\t\t", "|T|"},
        {"1\t5\tC\t1\tT\t5\t0", "T|"},
        {"1\t5\tC\t1\tT\tI\t]\t0\t*\t*\t*\t1\t.\t5\t5", "T||C"},
        {"1\t5\tC\t1\tT\tI\t]\t17\t1\t.\tI\t]\t3", "T|C"},
        {"1 5 C 1 T I 1 , I ", "T|c"},
    };

    for (size_t i = 0; i < SL_COUNT_OF(cases); i++) {
        assert_string_equal(parsed_after(cases[i][0], cases[i][0]), cases[i][1]);
    }
}

static void a_broken_line_is_named_with_its_fault(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"1\t5\tC\t1\t.\tI", "line 2: has fewer cells than the 2"},
        {"1\t5\tC\t1\t.\tI\t1\t.\tI\t1\t.\tI", "more cells"},
        {"1\t5\tC\t1\t.\tI\t2\t..\tI", "cell 2 (\"2 .. I\") has more bases than qualities"},
        {"1\t5\tC\t1\t.\tII\t1\t.\tI", "more qualities than bases"},
        {"1\t5\tC\t1\t.\tI\t1\t.+9A\tI", "unfinished indel"},
        {"1\t5\tC\t1\t.\tI\t1\t.+99999999999999999999999\tI", "unfinished indel"},
        {"1\t5\tC\t1\t.\tI\t1\t.^\tI", "unfinished indel or start"},
        {"1\t5\tC\t1\t?\tI\t1\t.\tI", "no base"},
        {"1\t5\tC\t1\t.\tI\t12", "ends after its depth"},
        {"1\t5\tC\t0\tT\tI\t1\t.\tI", "bases at a depth of 0"},
        {"1\t0\tC\t1\t.\tI\t1\t.\tI", "a position from 1"},
    };

    for (size_t i = 0; i < SL_COUNT_OF(cases); i++) {
        assert_contains(parsed_after("1\t4\tC\t1\t.\tI\t1\t.\tI", cases[i][0]), cases[i][1]);
    }
    assert_contains(parsed_after("chr1\t10\t20\tgene", ""), "line 1: is no line of a pileup");
}

static const char *piled(const char *records, sl_pile_totals *totals)
{
    sl_error error;
    sl_file file = test_file("x.sam", test_format("@SQ\tSN:c\tLN:%d\n%s", LENGTH, records));
    sl_pile_options options = {.min_mapq = 20, .min_quality = 13};
    sl_base_counts counts[LENGTH] = {0};
    sl_genome genome = {0};
    sl_pile *pile = NULL;

    assert_ok(sl_pile_open(&file, &options, &pile, &error));
    assert_ok(sl_pile_add_contigs(pile, &genome, &error));
    bool fine = sl_pile_count(pile, 0, (sl_span){0, 3}, counts, &error) == SL_OK &&
                sl_pile_count(pile, 0, (sl_span){3, LENGTH}, counts + 3, &error) == SL_OK;
    *totals = *sl_pile_totals_of(pile);
    sl_pile_close(pile);
    sl_genome_free(&genome);
    return fine ? joined(counts, LENGTH) : test_format("%s", error.message);
}

static void alignments_pile_up_with_each_fragment_once(void **state)
{
    (void)state;
    sl_pile_totals totals;
    const char *found = piled("gaps\t0\tc\t1\t60\t1S2M1D1M1I1M\t*\t0\t0\tTACGAT\tIIIII#\n"
                              "copy\t1024\tc\t1\t60\t2M\t*\t0\t0\tGG\tII\n"
                              "vague\t0\tc\t1\t5\t2M\t*\t0\t0\tGG\tII\n"
                              "orphan\t73\tc\t1\t60\t2M\t=\t1\t0\tGG\tII\n"
                              "pair\t99\tc\t7\t60\t3M\t=\t9\t5\tAAC\tIII\n"
                              "pair\t147\tc\t9\t60\t3M\t=\t7\t-5\tCGG\tIII\n",
                              &totals);

    assert_int_equal(strcasecmp(found, "A|C||G|||A|A|C|g|g|"), 0);
    assert_contains(found, "|g|g|");
    assert_int_equal(totals.used, 3);
    assert_int_equal(totals.duplicates, 1);
    assert_int_equal(totals.low_mapq, 1);
    assert_int_equal(totals.other, 1);
    assert_false(totals.many_cells);
}

static void unsorted_reads_are_refused_and_mixed_cells_noticed(void **state)
{
    (void)state;
    sl_pile_totals totals;

    assert_contains(piled("a\t0\tc\t5\t60\t1M\t*\t0\t0\tA\tI\tCB:Z:one\n"
                          "b\t0\tc\t2\t60\t1M\t*\t0\t0\tA\tI\tCB:Z:two\n",
                          &totals),
                    "x.sam is out of order at record 2 (c:2)");
    assert_true(totals.many_cells);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_mark_of_a_pileup_is_understood),
        cmocka_unit_test(a_broken_line_is_named_with_its_fault),
        cmocka_unit_test(alignments_pile_up_with_each_fragment_once),
        cmocka_unit_test(unsorted_reads_are_refused_and_mixed_cells_noticed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
