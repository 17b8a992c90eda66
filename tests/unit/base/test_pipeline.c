#include "tests/support/support.h"

#include <stdatomic.h>
#include <unistd.h>

#include "engine/base/crew.h"
#include "engine/base/pipeline.h"
#include "engine/base/random.h"

enum { BATCHES = 300, MOST_THREADS = 5, NEVER = BATCHES + 1 };
enum { TAKE, WORK, MERGE, STEPS };

/* Each batch carries its number through a slot, and is squared on the way. */
typedef struct {
    size_t failing[STEPS]; /* from that batch on */
    size_t taken, merged;
    size_t slots[2 * MOST_THREADS];
} squares;

static sl_status step(const squares *self, int which, sl_batch batch, sl_error *error)
{
    if (sl_random_mix(batch.index * STEPS + (size_t)which) % 16 == 0) {
        usleep(100);
    }
    return batch.index < self->failing[which]
               ? SL_OK
               : sl_fail(error, SL_BAD_INPUT, "step %d of %zu.", which, batch.index);
}

static sl_status take(void *context, sl_batch batch, bool *found, sl_error *error)
{
    squares *self = context;

    *found = self->taken < BATCHES;
    self->slots[batch.slot] = self->taken++;
    return step(self, TAKE, batch, error);
}

static sl_status work(void *context, sl_batch batch, sl_error *error)
{
    squares *self = context;

    self->slots[batch.slot] *= self->slots[batch.slot];
    return step(self, WORK, batch, error);
}

static sl_status merge(void *context, sl_batch batch, sl_error *error)
{
    squares *self = context;
    sl_status status = step(self, MERGE, batch, error);

    if (self->slots[batch.slot] != self->merged * self->merged) {
        return sl_fail(error, SL_INTERNAL, "batch %zu is out of turn", batch.index);
    }
    self->merged += status == SL_OK;
    return status;
}

static sl_status run(squares *self, int threads, sl_error *error)
{
    assert_true(sl_pipeline_slots(threads) <= SL_COUNT_OF(self->slots));
    return sl_pipeline_run(&(sl_pipeline){0, take, work, merge, self}, threads, error);
}

static void batches_are_merged_in_order(void **state)
{
    (void)state;
    sl_error error;

    for (int threads = 0; threads <= MOST_THREADS; threads++) {
        squares self = {.failing = {NEVER, NEVER, NEVER}};
        assert_ok(run(&self, threads, &error));
        assert_int_equal(self.merged, BATCHES);
    }
}

static void the_first_batch_that_fails_gives_the_error(void **state)
{
    (void)state;
    sl_error error;

    for (int threads = 1; threads <= MOST_THREADS; threads++) {
        for (int which = 0; which < STEPS; which++) {
            squares self = {.failing = {41, 41, 41}};
            self.failing[which] = 40;
            assert_fails(run(&self, threads, &error), SL_BAD_INPUT,
                         test_format("step %d of 40.", which));
            assert_int_equal(self.merged, 40);
        }
    }
}

static sl_status add_range(void *context, size_t from, size_t to, sl_error *error)
{
    (void)error;
    for (size_t i = from; i < to; i++) {
        *(atomic_size_t *)context += i;
    }
    return SL_OK;
}

static sl_status add_ranges(void *context, size_t index, int thread, sl_error *error)
{
    (void)index, (void)thread;
    return sl_parallel_ranges(3, 101, 7, add_range, context, error);
}

static void one_crew_serves_many_loops_and_loops_within_them(void **state)
{
    (void)state;
    atomic_size_t sum = 0;
    sl_crew crew;
    sl_error error;

    sl_crew_open(&crew);
    for (int round = 0; round < 20; round++) {
        assert_ok(sl_parallel_for(1 + round % 4, 5, add_ranges, &sum, &error));
    }
    assert_int_equal(crew.size, 3);
    sl_crew_close(&crew);
    assert_int_equal(sum, 20 * 5 * 5050);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(batches_are_merged_in_order),
        cmocka_unit_test(the_first_batch_that_fails_gives_the_error),
        cmocka_unit_test(one_crew_serves_many_loops_and_loops_within_them),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
