#include "tests/support/support.h"

#include "engine/base/parallel.h"

enum { ROUNDS = 5000 };

static sl_status visit(void *context, size_t index, int thread, sl_error *error)
{
    ((int *)context)[index]++;
    return thread < 4 ? SL_OK : sl_fail(error, SL_INTERNAL, "thread %d", thread);
}

static sl_status fail_from_1234(void *context, size_t index, int thread, sl_error *error)
{
    (void)context, (void)thread;
    return index >= 1234 ? sl_fail(error, SL_BAD_INPUT, "round %zu", index) : SL_OK;
}

static void every_round_runs_once(void **state)
{
    (void)state;
    int visits[ROUNDS] = {0};
    sl_error error;

    assert_ok(sl_parallel_for(4, ROUNDS, visit, visits, &error));
    for (size_t i = 0; i < ROUNDS; i++) {
        assert_int_equal(visits[i], 1);
    }
}

static void the_error_is_the_first_at_any_thread_count(void **state)
{
    (void)state;
    sl_error error;

    for (int threads = 1; threads <= 8; threads++) {
        assert_fails(sl_parallel_for(threads, ROUNDS, fail_from_1234, NULL, &error), SL_BAD_INPUT,
                     "round 1234");
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_round_runs_once),
        cmocka_unit_test(the_error_is_the_first_at_any_thread_count),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
