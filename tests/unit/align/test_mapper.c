#include "tests/support/support.h"

#include "engine/align/bases.h"
#include "engine/align/mapper.h"

enum { LOCUS = 20000, COPIES = 6, READS = 100, READ = 100 };

static void short_reads_find_most_copies_with_15_percent_errors(void **state)
{
    (void)state;
    static char locus[LOCUS];
    static char copies[COPIES][2 * LOCUS];
    sl_error error;
    sl_random random = sl_random_stream(1, 0);
    const char *targets[COPIES];
    sl_mapper *mapper = NULL;
    sl_mappings mappings = {0};
    size_t found = 0;

    sl_random_bases(&random, locus, LOCUS);
    for (size_t i = 0; i < COPIES; i++) {
        size_t length = sl_mutate_bases(&random, locus, LOCUS, 0.03, 0.12, copies[i]);
        sl_reverse_complement(copies[i], i % 2 ? length : 0);
        targets[i] = copies[i];
    }
    assert_ok(sl_mapper_open(SL_MAP_SHORT_TO_NOISY, targets, COPIES, &mapper, &error));
    for (size_t i = 0; i < READS; i++) {
        char foreign[READ];
        assert_ok(sl_mapper_map(mapper, locus + i * (LOCUS / READS), READ, &mappings, &error));
        for (size_t k = 0; k < mappings.found.count; k++) {
            assert_int_equal(mappings.found.items[k].reverse, mappings.found.items[k].target % 2);
        }
        found += mappings.found.count;
        sl_random_bases(&random, foreign, READ);
        assert_ok(sl_mapper_map(mapper, foreign, READ, &mappings, &error));
        assert_int_equal(mappings.found.count, 0);
    }
    assert_in_range(found, READS * COPIES * 2 / 3, READS * COPIES);
    sl_mappings_free(&mappings);
    sl_mapper_close(mapper);
}

/* A target that a FASTA reader would take for a heading cannot go the threads' way. */
static void an_index_built_on_threads_numbers_every_target(void **state)
{
    (void)state;
    static char loci[2][LOCUS + 1];
    sl_error error;
    sl_random random = sl_random_stream(2, 0);
    sl_mappings mappings = {0};

    sl_random_bases(&random, loci[0], LOCUS);
    sl_random_bases(&random, loci[1], LOCUS);
    for (int odd = 0; odd < 2; odd++) {
        const char *targets[] = {"", loci[0], odd ? ">NN" : "NN", loci[1]};
        sl_mapper *mapper = NULL;
        assert_ok(sl_mapper_open_with(SL_MAP_SHORT_TO_ACCURATE, targets, 4, 3, &mapper, &error));
        for (size_t i = 0; i < READS; i++) {
            size_t start = i * (LOCUS / READS);
            assert_ok(sl_mapper_map(mapper, loci[i % 2] + start, READ, &mappings, &error));
            assert_int_equal(mappings.found.count, 1);
            assert_int_equal(mappings.found.items[0].target, 1 + 2 * (i % 2));
            assert_int_equal(mappings.found.items[0].target_start, start);
        }
        sl_mapper_close(mapper);
    }
    sl_mappings_free(&mappings);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(short_reads_find_most_copies_with_15_percent_errors),
        cmocka_unit_test(an_index_built_on_threads_numbers_every_target),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
