#include "tests/support/support.h"

#include "engine/formats/gfa.h"

static const char GRAPH[] = "H\tVN:Z:1.1\r\n# a comment\r\n"
                            "L\ta\t+\tb\t-\t3M1I\tL1:i:5\r\n"
                            "S\ta\tacgtacgt\tLN:i:8\thp:Z:old\r\n"
                            "S\tb\t*\tLN:i:70\r\nS\tc\tTT\r\n"
                            "A\ta\t0\t+\tread7\t0\t8\tid:i:1\r\n"
                            "L\ta\t+\tc\t+\t2M\r\nL\tc\t-\ta\t-\t1M\r\nL\tc\t+\tc\t-\t*\r\n"
                            "J\tb\t+\tc\t+\t*\r\nP\tp\ta+,c+\t*\r\nW\ts\t0\tchr\t0\t9\t>a>c\r\n";

static void links_hold_in_both_directions_with_their_own_overlaps(void **state)
{
    (void)state;
    sl_error error;
    sl_file file = test_file("g.gfa", GRAPH);
    sl_gfa gfa = {0};

    assert_ok(sl_gfa_read_file(&file, (sl_gfa_poll){0}, &gfa, &error));
    assert_string_equal(gfa.segments.items[0].bases, "ACGTACGT");
    assert_true(!gfa.segments.items[1].bases && gfa.segments.items[1].length == 70);
    assert_string_equal(gfa.read_names.data + gfa.reads.items[0].name, "read7");
    assert_int_equal(gfa.links.count, 5);
    const sl_link *from_a = sl_gfa_links(&gfa, 0);
    assert_int_equal(sl_gfa_degree(&gfa, 0), 2);
    assert_true(from_a[0].to == 3 && from_a[0].from_overlap == 3 && from_a[0].to_overlap == 4);
    assert_true(sl_gfa_links(&gfa, 2)->to == 1 && sl_gfa_links(&gfa, 2)->to_overlap == 3);
    assert_true(from_a[1].to_overlap == 2 && sl_gfa_links(&gfa, 5)->to_overlap == 1);
    sl_gfa_free(&gfa);
}

static void add_number(const void *context, size_t segment, sl_buffer *tags)
{
    (void)context;
    sl_buffer_printf(tags, "\thp:Z:%zu", segment);
}

static void a_copy_keeps_every_line_and_replaces_tags(void **state)
{
    (void)state;
    sl_error error;
    sl_file file = test_file("g.gfa", GRAPH);
    const char *folder = test_folder();
    sl_gfa gfa = {0};
    sl_writer *writer = NULL;

    assert_ok(sl_gfa_read_file(&file, (sl_gfa_poll){0}, &gfa, &error));
    assert_ok(sl_writer_open(test_format("%s/copy", folder), "copy", 1, &writer, &error));
    assert_ok(
        sl_gfa_copy_with_tags(&file, &gfa, add_number, NULL, (sl_gfa_poll){0}, writer, &error));
    assert_ok(sl_writer_close(writer, SL_OK, &error));
    assert_contains(test_read(folder, "copy"), "\nS\ta\tacgtacgt\tLN:i:8\thp:Z:0\nS\tb\t*\t");
    assert_contains(test_read(folder, "copy"), "\nP\tp\ta+,c+\t*\nW\ts\t0\tchr\t0\t9\t>a>c\n");
    sl_gfa_free(&gfa);
}

static void a_broken_graph_names_its_line(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"S\ta\tA\n\nL\ta\t+\tz\t+\t0M\n", "line 3: names the segment z, which has no S line"},
        {"S\ta\tA\nS\ta\tC\n", "line 2: the segment a stands in line 1 already"},
        {"S\ta\tA\nL\ta\t+\ta\n", "line 2: lacks a direction"},
        {"S\ta\tA\nL\ta\t+\ta\t+\t12\n", "line 2: holds \"12\""},
        {"S\ta\t4\tACGT\n", "in version 1"},
        {"H\tVN:Z:1.0\n", "holds no segment"}};
    sl_error error;

    for (size_t i = 0; i < SL_COUNT_OF(cases); i++) {
        sl_file file = test_file("g.gfa", cases[i][0]);
        sl_gfa gfa = {0};
        assert_fails(sl_gfa_read_file(&file, (sl_gfa_poll){0}, &gfa, &error), SL_BAD_INPUT,
                     cases[i][1]);
        sl_gfa_free(&gfa);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(links_hold_in_both_directions_with_their_own_overlaps),
        cmocka_unit_test(a_copy_keeps_every_line_and_replaces_tags),
        cmocka_unit_test(a_broken_graph_names_its_line),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
