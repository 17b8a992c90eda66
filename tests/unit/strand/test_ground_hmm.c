#include "tests/support/support.h"

#include "engine/base/random.h"
#include "engine/strand/copies/ground_hmm.h"

enum { BINS = 400 };

static const sl_ground_model MODEL = {.ploidy = 2,
                                      .noise = 1.5,
                                      .background = 0.02,
                                      .switch_cost = 9,
                                      .entry_cost = 11,
                                      .stay_cost = 0.04,
                                      .exit_cost = 3};

static void draw(sl_ground_bin *bins, size_t from, size_t to, int watson, int crick,
                 double per_copy, sl_random *random)
{
    double moved = 0.02 * (watson - crick);

    for (size_t at = from; at < to; at++) {
        bins[at] =
            (sl_ground_bin){{(float)sl_random_negbin(random, per_copy * (watson - moved), 1 / 1.5),
                             (float)sl_random_negbin(random, per_copy * (crick + moved), 1 / 1.5)},
                            .per_copy = (float)per_copy};
    }
}

/* Where WW gives way to WC, by trying every place. */
static size_t best_place(const sl_ground_bin *bins)
{
    size_t best = 0;
    double score = 0;
    double best_score = 0;

    for (size_t at = 0; at < BINS; at++) {
        score +=
            bins[at].reads.watson * log(1.965 / 1.005) + bins[at].reads.crick * log(0.045 / 1.005);
        best = score > best_score ? at + 1 : best;
        best_score = fmax(best_score, score);
    }
    return best;
}

static void an_sce_is_put_at_its_likeliest_place_within_an_honest_interval(void **state)
{
    (void)state;
    sl_random random = sl_random_stream(1, 0);
    sl_ground_bin bins[BINS];
    sl_ground ground = {0};
    sl_error error;
    int held = 0;
    int likeliest = 0;

    for (int trial = 0; trial < 200; trial++) {
        size_t at = 50 + sl_random_below(&random, 300);
        draw(bins, 0, at, 2, 0, 1.5, &random);
        draw(bins, at, BINS, 1, 1, 1.5, &random);
        assert_ok(sl_ground_decode(&MODEL, bins, BINS, &ground, &error));
        assert_int_equal(ground.count, 2);
        assert_int_equal(10 * ground.items[0].watson + ground.items[1].watson, 21);
        likeliest += ground.items[1].range.from == best_place(bins);
        held += ground.items[1].doubt.from <= at && at <= ground.items[1].doubt.to;
    }
    assert_in_range(likeliest, 196, 200); /* the model discounts a rare, extreme bin */
    assert_in_range(held, 186, 200);
    free(ground.items);
}

static void variants_and_odd_bins_are_not_switches(void **state)
{
    (void)state;
    const struct {
        size_t from, to;
        int watson, crick;
    } cases[] = {{100, 140, 2, 0},
                 {300, BINS, 1, 0},
                 {0, 120, 1, 2},
                 {200, 230, 9, 8},
                 {BINS - 1, BINS, 3, 0}};
    sl_random random = sl_random_stream(2, 0);
    sl_ground_bin bins[BINS];
    sl_ground ground = {0};
    sl_error error;

    for (size_t i = 0; i < SL_COUNT_OF(cases); i++) {
        draw(bins, 0, BINS, 1, 1, 10, &random);
        draw(bins, cases[i].from, cases[i].to, cases[i].watson, cases[i].crick, 10, &random);
        assert_ok(sl_ground_decode(&MODEL, bins, BINS, &ground, &error));
        assert_int_equal(ground.count, 1);
        assert_int_equal(ground.items[0].watson, 1);
    }
    free(ground.items);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_sce_is_put_at_its_likeliest_place_within_an_honest_interval),
        cmocka_unit_test(variants_and_odd_bins_are_not_switches),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
