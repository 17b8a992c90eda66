#include "tests/support/support.h"

#include "engine/base/random.h"
#include "engine/stats/mixture.h"

enum { ITEMS = 300, COMPONENTS = 6 };

static void the_best_share_agrees_with_a_grid(void **state)
{
    (void)state;
    sl_random random = sl_random_stream(1, 0);
    double ratios[ITEMS];

    for (int trial = 0; trial < 20; trial++) {
        double share = 0;
        double best = 0;
        for (size_t i = 0; i < ITEMS; i++) {
            double mean = sl_random_chance(&random, trial / 25.0) ? 4.5 : -4.5;
            ratios[i] = exp(mean + 3 * sl_random_normal(&random));
        }
        for (int step = 0; step < 1000; step++) {
            double gain = 0;
            for (size_t i = 0; i < ITEMS; i++) {
                gain += log(1 + step / 1000.0 * (ratios[i] - 1));
            }
            best = fmax(best, gain);
        }
        assert_near(sl_mixture_share(ratios, ITEMS, &share), best, 0.05);
        assert_near(share, trial / 25.0, 0.1);
    }
}

static void ratios_whose_product_overflows_keep_their_gain(void **state)
{
    (void)state;
    const double ratios[] = {1e140, 1e140, 1e300, 1e-300, 1e149, 1e149, 1e149};
    double share = 0;
    double expected = 0;
    double gain = sl_mixture_share(ratios, SL_COUNT_OF(ratios), &share);

    /* Six of seven, and half an item to the usual component's credit. */
    assert_near(share, 6 / 7.5, 1e-3);
    for (size_t i = 0; i < SL_COUNT_OF(ratios); i++) {
        expected += log(1 - share + share * ratios[i]);
    }
    assert_near(gain, expected, 1e-9);
}

/* Component k is a normal around 3k. The items come from 0, 2 and 4, of which 3 is a compromise. */
static void planted_components_are_chosen_and_no_others(void **state)
{
    (void)state;
    sl_random random = sl_random_stream(2, 0);
    double likelihoods[COMPONENTS * ITEMS];
    double scratch[2 * ITEMS];
    const double penalties[COMPONENTS] = {0, 8, 8, 8, 8, 8};
    double weights[COMPONENTS] = {0};

    for (size_t i = 0; i < ITEMS; i++) {
        double value = (i < 60 ? 0 : i < 180 ? 6 : 12) + sl_random_normal(&random);
        for (size_t k = 0; k < COMPONENTS; k++) {
            likelihoods[k * ITEMS + i] = exp(-pow(value - 3.0 * (double)k, 2) / 2);
        }
    }
    sl_mixture_fit fit = sl_mixture_choose(
        &(sl_mixture_problem){likelihoods, penalties, COMPONENTS, ITEMS, SL_MAX_CHOSEN, scratch});
    assert_int_equal(fit.count, 3);
    for (size_t k = 0; k < fit.count; k++) {
        weights[fit.component[k]] = fit.weight[k];
    }
    assert_near(weights[0], 0.2, 0.01);
    assert_near(weights[2], 0.4, 0.01);
    assert_near(weights[4], 0.4, 0.01);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_best_share_agrees_with_a_grid),
        cmocka_unit_test(ratios_whose_product_overflows_keep_their_gain),
        cmocka_unit_test(planted_components_are_chosen_and_no_others),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
