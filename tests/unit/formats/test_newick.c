#include "tests/support/support.h"

#include "engine/formats/newick.h"

static const char *newick_of(const sl_newick_node *nodes, size_t count)
{
    sl_error error;
    sl_writer *writer = NULL;
    const char *folder = test_folder();

    assert_ok(sl_writer_open(test_format("%s/t.nwk", folder), "t.nwk", 1, &writer, &error));
    sl_write_newick(writer, nodes, count);
    assert_ok(sl_writer_close(writer, SL_OK, &error));
    return test_read(folder, "t.nwk");
}

static void clades_nest_and_odd_names_are_quoted(void **state)
{
    (void)state;
    const sl_newick_node nodes[] = {
        {0, NULL, NAN, 4},   {0, NULL, 0.5, 1},     {1, "a_1", NAN, 0},   {1, NULL, 1, 2},
        {3, "b\nc", NAN, 0}, {3, "d's", NAN, 0.25}, {0, "e(1):", NAN, 3}, {0, "f", NAN, 0}};

    assert_string_equal(newick_of(nodes, SL_COUNT_OF(nodes)),
                        "(('a_1':0,('b c':0,'d''s':0.25)1.00:2)0.50:1,'e(1):':3,f:0):4;\n");
    assert_string_equal(newick_of(&nodes[7], 1), "f:0;\n");
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(clades_nest_and_odd_names_are_quoted)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
