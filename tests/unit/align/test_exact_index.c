#include "tests/support/support.h"

#include "engine/align/bases.h"
#include "engine/align/exact_index.h"

/* The second target lies across the boundary of two pieces of the sketching. */
enum { FIRST = (1 << 20) - 200, SECOND = 400, READ = 150, MIN_MATCH = 75 };

static void every_run_of_the_least_length_is_found(void **state)
{
    (void)state;
    static char bases[FIRST + SECOND];
    const sl_exact_target targets[] = {{bases, FIRST}, {bases, 0}, {bases + FIRST, SECOND}};
    sl_error error;
    sl_random random = sl_random_stream(1, 0);
    sl_exact_index *index = NULL;
    sl_exact_hits hits = {0};

    sl_random_bases(&random, bases, sizeof bases);
    assert_ok(sl_exact_index_open(targets, 3, MIN_MATCH, 2, NULL, NULL, &index, &error));
    for (size_t i = 0; i < 2 * (SECOND - MIN_MATCH + 1); i++) {
        size_t at = i / 2;
        size_t before = sl_random_below(&random, READ - MIN_MATCH + 1);
        char read[READ];
        memset(read, 'N', READ);
        memcpy(read + before, targets[2].bases + at, MIN_MATCH);
        sl_reverse_complement(read, i % 2 ? READ : 0);
        assert_ok(sl_exact_index_find(index, read, READ, &hits, &error));
        assert_int_equal(hits.found.count, 1);
        const sl_exact_hit *hit = hits.found.items;
        assert_true(hit->target == 2 && hit->reverse == i % 2);
        assert_int_equal(hit->start, (int64_t)at - (int64_t)before);
        assert_int_equal(hit->run_from, i % 2 ? READ - MIN_MATCH - before : before);
        assert_int_equal(hit->run_to - hit->run_from, MIN_MATCH);
        assert_int_equal(hit->mismatches, hit->to - hit->from - MIN_MATCH);
    }
    sl_exact_hits_free(&hits);
    sl_exact_index_close(index);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_run_of_the_least_length_is_found),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
