#include "tests/support/support.h"

#include "engine/stats/distributions.h"

static void the_negative_binomial_has_the_stated_mean_and_variance(void **state)
{
    (void)state;
    const double cases[][2] = {{0.04, 0.3}, {12, 0.6}, {12, 1}, {300, 0.1}};

    for (size_t i = 0; i < SL_COUNT_OF(cases); i++) {
        double mean = cases[i][0];
        double moments[3] = {0};
        for (int count = 0; count < 3000; count++) {
            double mass = exp(sl_negbin_logpmf(count, mean, cases[i][1]));
            moments[0] += mass;
            moments[1] += mass * count;
            moments[2] += mass * (count - mean) * (count - mean);
        }
        assert_near(moments[0], 1, 1e-9);
        assert_near(moments[1], mean, 1e-7);
        assert_near(moments[2], mean / cases[i][1], 1e-5);
    }
}

static void two_negative_binomials_are_their_total_and_a_beta_binomial_split(void **state)
{
    (void)state;
    double p = 0.4;
    double apart = sl_negbin_logpmf(3, 5, p) + sl_negbin_logpmf(9, 15, p);
    double split = sl_beta_binomial_log(3, 9, 0.25, 20 * p / (1 - p)) + log(220);

    assert_near(sl_negbin_logpmf(12, 20, p) + split, apart, 1e-10);
}

static void tails_match_worked_examples(void **state)
{
    (void)state;
    assert_near(sl_binomial_tail(10, 11, 0.5), 12.0 / 2048, 1e-14);
    assert_near(sl_binomial_tail(0, 5, 0), 1, 0);
    assert_near(sl_binomial_tail(6, 5, 0.5), 0, 0);
    assert_near(sl_poisson_tail(2, 1.5), 1 - 2.5 * exp(-1.5), 1e-14);
    assert_near(sl_poisson_tail(1, 0), 0, 0);
}

static void sums_of_logs_neither_overflow_nor_underflow(void **state)
{
    (void)state;
    double values[] = {-2000, -2000 + log(3), -INFINITY};

    assert_near(sl_log_add(1000, 1000), 1000 + log(2), 1e-12);
    assert_near(sl_log_add(-INFINITY, -5), -5, 0);
    assert_near(sl_log_normalize(values, 3), -2000 + log(4), 1e-9);
    assert_near(values[1], 0.75, 1e-12);
}

static void odds_turn_into_chances_at_any_size(void **state)
{
    (void)state;
    assert_near(sl_logistic(log(3)), 0.75, 1e-15);
    assert_near(sl_logistic(-2000), 0, 0);
    assert_near(sl_logistic(2000), 1, 0);
    assert_near(sl_log_cosh(-log(2)), log(1.25), 1e-15);
    assert_near(sl_log_cosh(2000), 2000 - log(2), 1e-12);
}

/* Half of a standard normal lies within each. */
static void the_normal_constants_mark_the_quartiles(void **state)
{
    (void)state;
    assert_near(erf(1 / SL_DEVIATIONS_IN_MAD / M_SQRT2), 0.5, 1e-5);
    assert_near(erf(sqrt(SL_MEDIAN_CHI_SQUARE / 2)), 0.5, 1e-4);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_negative_binomial_has_the_stated_mean_and_variance),
        cmocka_unit_test(two_negative_binomials_are_their_total_and_a_beta_binomial_split),
        cmocka_unit_test(tails_match_worked_examples),
        cmocka_unit_test(sums_of_logs_neither_overflow_nor_underflow),
        cmocka_unit_test(odds_turn_into_chances_at_any_size),
        cmocka_unit_test(the_normal_constants_mark_the_quartiles),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
