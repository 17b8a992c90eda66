/* The positions of single reads, and the change points between them. */
#include "tests/support/support.h"

#include "engine/base/random.h"
#include "engine/strand/read_level/change_point.h"

static int by_key(const void *a, const void *b)
{
    return SL_COMPARE(*(const int64_t *)a, *(const int64_t *)b);
}

static void reads_come_back_sorted_whatever_their_order_and_distance(void **state)
{
    (void)state;
    enum { READS = 2000 };
    const int64_t reaches[] = {500, 40000000, SL_MAX_READ_POSITION};

    for (size_t trial = 0; trial < 2 * SL_COUNT_OF(reaches); trial++) {
        sl_random random = sl_random_stream(trial, 0);
        sl_read_positions packed = {0};
        sl_stranded_reads reads = {0};
        int64_t keys[READS];
        sl_error error;
        for (size_t i = 0; i < READS; i++) {
            keys[i] = 2 * (int64_t)sl_random_below(&random, (uint64_t)reaches[trial / 2]);
        }
        sl_sort(keys, trial % 2 ? READS : 0, sizeof *keys, by_key);
        for (size_t i = 0; i < READS; i++) {
            keys[i] += sl_random_chance(&random, 0.5);
            assert_ok(sl_read_positions_add(&packed, keys[i] / 2, keys[i] % 2, &error));
        }
        sl_read_positions_trim(&packed);
        assert_ok(sl_read_positions_unpack(&packed, &reads, &error));
        sl_sort(keys, READS, sizeof *keys, by_key);
        assert_int_equal(reads.count, READS);
        for (size_t i = 0; i < READS; i++) {
            assert_int_equal(2 * (int64_t)reads.items[i].position + reads.items[i].watson, keys[i]);
        }
        free(reads.items);
        free(packed.words.items);
    }
}

static double zone_prior(size_t length, double probability, double continues)
{
    return length ? probability * (1 - continues) * pow(continues, (double)length - 1)
                  : 1 - probability;
}

static void the_posterior_equals_a_sum_over_all_stretches_between_the_sides(void **state)
{
    (void)state;
    enum { STEPS = 9 };
    sl_random random = sl_random_stream(1, 0);
    sl_zone_prior prior = {0.3, 0.1, 0.6};
    sl_change_step logs[STEPS];
    double posterior[STEPS + 1];
    double expected[STEPS + 1] = {0};
    double total = 0;

    for (size_t i = 0; i < STEPS; i++) {
        logs[i].left = sl_random_normal(&random);
        logs[i].right = sl_random_normal(&random);
        logs[i].between = sl_random_normal(&random);
    }
    for (size_t change = 0; change <= STEPS; change++) {
        for (size_t from = 0; from <= change; from++) {
            for (size_t to = change; to <= STEPS; to++) {
                double weight = zone_prior(change - from, prior.left, prior.continues) *
                                zone_prior(to - change, prior.right, prior.continues);
                for (size_t i = 0; i < STEPS; i++) {
                    weight *= exp(i < from ? logs[i].left
                                  : i < to ? logs[i].between
                                           : logs[i].right);
                }
                expected[change] += weight;
                total += weight;
            }
        }
    }
    sl_change_posterior(logs, STEPS, prior, posterior);
    for (size_t change = 0; change <= STEPS; change++) {
        assert_near(posterior[change], expected[change] / total, 1e-12);
    }
}

enum { CELLS = 6, WINDOW = 400000, TILE = 1000 };

/* Each cell has 10 reads per 100 kb and copy on average, but mappability varies tenfold between
 * stretches of 5 kb. For `repeat` bases before the change, half of the reads are like those after.
 */
static sl_locus locate(uint64_t seed, const double copies[2][2], int64_t change, int64_t repeat)
{
    sl_random random = sl_random_stream(seed, 0);
    sl_stranded_reads reads[CELLS] = {0};
    sl_change_cell cells[CELLS];
    sl_locus locus;
    sl_error error;

    for (size_t cell = 0; cell < CELLS; cell++) {
        sl_read_positions packed = {0};
        cells[cell] = (sl_change_cell){.reads = &reads[cell], .noise = 1};
        memcpy(cells[cell].rates, copies, sizeof cells[cell].rates);
        for (int64_t tile = 0; tile < WINDOW; tile += TILE) {
            sl_random shared = sl_random_stream(seed, 1 + (uint64_t)tile / 5000);
            double depth = (0.2 + 1.8 * sl_random_uniform(&shared)) * TILE / 10000;
            for (uint64_t tries = sl_random_poisson(&random, 4 * depth); tries > 0; tries--) {
                int64_t position = tile + (int64_t)sl_random_below(&random, TILE);
                bool watson = sl_random_chance(&random, 0.5);
                bool side = position >= change - (sl_random_chance(&random, 0.5) ? repeat : 0);
                if (sl_random_chance(&random, copies[side][watson] / 2)) {
                    assert_ok(sl_read_positions_add(&packed, position, watson, &error));
                }
            }
        }
        assert_ok(sl_read_positions_unpack(&packed, &reads[cell], &error));
        free(packed.words.items);
    }
    assert_ok(sl_find_change_point(
        &(sl_change_problem){SL_INSIDE_RIGHT, cells, CELLS, &(sl_span){0, WINDOW}, 1, WINDOW / 2},
        &locus, &error));
    for (size_t cell = 0; cell < CELLS; cell++) {
        free(reads[cell].items);
    }
    return locus;
}

static void intervals_hold_the_change_where_mappability_varies(void **state)
{
    (void)state;
    enum { TRIALS = 100 };
    const double kinds[][2][2] = {
        {{1, 1}, {1.96, 0.04}}, /* an inversion */
        {{1, 1}, {0.98, 0.02}}, /* a deletion */
        {{1, 1}, {0.01, 0.01}}, /* a homozygous deletion, which depth alone shows */
    };

    for (size_t kind = 0; kind < SL_COUNT_OF(kinds); kind++) {
        int held = 0;
        int narrow = 0;
        for (int64_t trial = 0; trial < TRIALS; trial++) {
            int64_t change = 150000 + 997 * trial;
            sl_locus locus = locate((uint64_t)trial, kinds[kind], change, 0);
            held += locus.low <= change && change <= locus.high;
            narrow += locus.high - locus.low < 25000;
        }
        assert_in_range(held, 90, TRIALS);
        assert_in_range(narrow, 80, TRIALS);
    }
}

static void an_end_beside_a_repeat_has_an_outer_bound_beyond_it(void **state)
{
    (void)state;
    sl_locus locus = locate(1, (const double[2][2]){{1.96, 0.04}, {0.04, 1.96}}, 240000, 80000);

    assert_in_range(240000, locus.low, locus.high);
    assert_in_range(locus.low, 220000, 240000);
    assert_in_range(locus.outer, 140000, 165000);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reads_come_back_sorted_whatever_their_order_and_distance),
        cmocka_unit_test(the_posterior_equals_a_sum_over_all_stretches_between_the_sides),
        cmocka_unit_test(intervals_hold_the_change_where_mappability_varies),
        cmocka_unit_test(an_end_beside_a_repeat_has_an_outer_bound_beyond_it),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
