#include "tests/support/support.h"

#include "engine/cluster/libraries.h"

/* Each library as "cell:files;". A name's file holds one read, named by what follows the colon. */
static const char *describe(const char *const *specs, size_t count)
{
    sl_error error;
    sl_file files[8];
    sl_libraries libraries = {0};
    const char *text = "";

    for (size_t i = 0; i < count; i++) {
        const char *colon = strchr(specs[i], ':');
        files[i] = test_file(test_format("%.*s", (int)(colon - specs[i]), specs[i]),
                             test_format("@%s\nA\n+\nI\n", colon + 1));
    }
    assert_ok(sl_libraries_find(files, count, &libraries, &error));
    for (size_t i = 0; i < libraries.list.count; i++) {
        const sl_library *library = &libraries.list.items[i];
        text = test_format("%s%s:%d;", text, libraries.cells.items[library->cell],
                           library->second ? 2 : 1);
    }
    sl_libraries_free(&libraries);
    return text;
}

#define assert_cells(expected, ...)                                                                \
    assert_string_equal(                                                                           \
        describe((const char *[]){__VA_ARGS__}, SL_COUNT_OF(((const char *[]){__VA_ARGS__}))),     \
        (expected))

static void files_are_paired_by_name_and_content(void **state)
{
    (void)state;
    assert_cells("a:2;b:1;", "b.fq:x", "a_R2.fastq:x", "a_R1.fastq:x");
    assert_cells("P2:2;", "P2.1.fastq:x/1", "P2.2.fastq:x/2");
    assert_cells("c_1:1;c_2:1;", "c_1.fq:x", "c_2.fq:y");
    assert_cells("d_1:1;d_2:1;d_3:1;", "d_1.fq:x", "d_2.fq:x", "d_3.fq:x");
    assert_cells("e_S1:2;e_S1:2;", "e_S1_L001_R1_001.fastq:x", "e_S1_L001_R2_001.fastq:x",
                 "e_S1_L002_R1_001.fastq:y", "e_S1_L002_R2_001.fastq:y");
}

static void alternating_mates_merge_and_stray_ones_fail(void **state)
{
    (void)state;
    sl_error error;
    sl_file mixed = test_file("m.fa", ">a/1\nttGACCATGCAGTC\n>a/2\nGGGACTGCATGGTC\n>b\nACGT\n");
    sl_file other = test_file("o.fa", ">z\nACGT\n");
    sl_library library = {.first = &mixed};
    sl_fragments fragments;

    assert_ok(sl_fragments_open(&library, &fragments, &error));
    assert_ok(sl_fragments_next(&fragments, &error));
    assert_string_equal(fragments.bases, "TTGACCATGCAGTCCC");
    assert_ok(sl_fragments_next(&fragments, &error));
    assert_string_equal(fragments.bases, "ACGT");
    assert_ok(sl_fragments_next(&fragments, &error));
    assert_null(fragments.bases);
    sl_fragments_close(&fragments);

    library.second = &other;
    assert_ok(sl_fragments_open(&library, &fragments, &error));
    assert_fails(sl_fragments_next(&fragments, &error), SL_BAD_INPUT, "out of step at read 1");
    sl_fragments_close(&fragments);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(files_are_paired_by_name_and_content),
        cmocka_unit_test(alternating_mates_merge_and_stray_ones_fail),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
