#include "tests/support/support.h"

#include "engine/base/random.h"
#include "engine/formats/intervals.h"

static sl_intervals read_intervals(const char *text)
{
    sl_genome genome = {0};
    sl_intervals intervals = {0};
    sl_file file = test_file("a.bed", text);
    size_t index = 0;
    sl_error error;

    assert_ok(sl_genome_add(&genome, "chr1", 1000, &index, &error));
    assert_ok(sl_genome_add(&genome, "chrM", 1000, &index, &error));
    assert_ok(sl_intervals_read(&file, &genome, &intervals, &error));
    sl_genome_free(&genome);
    return intervals;
}

static void bed_tables_and_ucsc_dumps_read_alike(void **state)
{
    (void)state;
    const char *forms[] = {
        "track name=a\nMT\t5\t9\tx\t0\t+\n1\t10\t20\ty\n7\t1\t2\n",
        "#bin\tchrom\tchromStart\tchromEnd\tname\n9\tchrM\t5\t9\tx\n9\tchr1\t10\t20\ty\n"
        "9\tchr7\t1\t2\tz\n",
        "585\tchrM\t5\t9\tx\n585\tchr1\t10\t20\ty\n585\tchr7\t1\t2\tz\n",
        "Name,End,Start,Chromosome\nx,9,5,chrM\ny,2e1,10,Chr1\nz,2,1,chr7\n",
    };

    for (size_t i = 0; i < SL_COUNT_OF(forms); i++) {
        sl_intervals intervals = read_intervals(forms[i]);
        require(intervals.list.count == 2, "form %zu is misread", i);
        assert_int_equal(intervals.list.items[0].span.end, 20);
        assert_int_equal(intervals.list.items[1].chromosome, 1);
        assert_string_equal(intervals.list.items[1].name, "x");
        assert_int_equal(intervals.elsewhere, 1);
        sl_intervals_free(&intervals);
    }
}

static void cover_agrees_with_marking_each_base(void **state)
{
    (void)state;
    sl_random random = sl_random_stream(1, 0);
    bool marked[2][600] = {0};
    const char *text = "";

    for (int i = 0; i < 40; i++) {
        size_t start = sl_random_below(&random, 500);
        size_t length = 1 + sl_random_below(&random, 30);
        memset(&marked[i % 2][start], true, length);
        text = test_format("%s%s %zu %zu\n", text, i % 2 ? "chrM" : "chr1", start, start + length);
    }
    sl_intervals intervals = read_intervals(text);
    sl_intervals_merge(&intervals);
    for (int trial = 0; trial < 500; trial++) {
        int64_t start = (int64_t)sl_random_below(&random, 500);
        sl_span span = {start, start + (int64_t)sl_random_below(&random, 100)};
        int64_t expected = 0;
        for (int64_t at = span.start; at < span.end; at++) {
            expected += marked[trial % 2][at];
        }
        assert_int_equal(sl_intervals_covered(&intervals, trial % 2, span), expected);
    }
    sl_intervals_free(&intervals);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(bed_tables_and_ucsc_dumps_read_alike),
        cmocka_unit_test(cover_agrees_with_marking_each_base),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
