#include "tests/support/support.h"

#include "engine/base/random.h"
#include "engine/stats/order.h"

static int ascending(const void *a, const void *b)
{
    return SL_COMPARE(*(const double *)a, *(const double *)b);
}

static void quantiles_agree_with_sorting(void **state)
{
    (void)state;
    sl_random random = sl_random_stream(1, 0);
    double values[40];

    for (int trial = 0; trial < 500; trial++) {
        size_t count = 2 + sl_random_below(&random, 38);
        size_t rank = sl_random_below(&random, count - 1);
        for (size_t i = 0; i < count; i++) {
            values[i] = (double)sl_random_below(&random, 12);
        }
        double found = sl_quantile(values, count, ((double)rank + 0.25) / (double)(count - 1));
        qsort(values, count, sizeof *values, ascending);
        assert_near(found, 0.75 * values[rank] + 0.25 * values[rank + 1], 1e-9);
    }
    assert_true(isnan(sl_median(values, 0)));
}

static void adjusted_p_values_match_a_worked_example(void **state)
{
    (void)state;
    double p[] = {0.04, 0.001, 0.5, 0.035};
    const double adjusted[] = {0.16 / 3, 0.004, 0.5, 0.16 / 3};
    sl_error error;

    assert_ok(sl_adjust_fdr(p, 4, &error));
    for (size_t i = 0; i < 4; i++) {
        assert_near(p[i], adjusted[i], 1e-12);
    }
}

static void the_densest_cluster_wins_over_the_median(void **state)
{
    (void)state;
    assert_near(sl_densest((double[]){9, 3.1, 1, 12, 2.9, 7, 3, 15, 20}, 9, 0.25), 3, 0);
    assert_true(isnan(sl_densest(NULL, 0, 1)));
}

static void the_planted_excess_variance_is_found_despite_outliers(void **state)
{
    (void)state;
    enum { COUNT = 20000 };
    static sl_residual residuals[COUNT];
    sl_random random = sl_random_stream(3, 0);

    for (int planted = 0; planted < 2; planted++) {
        for (size_t i = 0; i < COUNT; i++) {
            double variance = 0.02 * sl_random_uniform(&random);
            double deviation = sqrt(variance + 0.04 * planted) * sl_random_normal(&random);
            residuals[i] = (sl_residual){i % 100 ? deviation * deviation : 1000, variance};
        }
        assert_near(sl_excess_variance(residuals, COUNT), 0.04 * planted, 0.004);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_densest_cluster_wins_over_the_median),
        cmocka_unit_test(the_planted_excess_variance_is_found_despite_outliers),
        cmocka_unit_test(quantiles_agree_with_sorting),
        cmocka_unit_test(adjusted_p_values_match_a_worked_example),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
