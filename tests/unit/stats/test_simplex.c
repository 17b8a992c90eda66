#include "tests/support/support.h"

#include "engine/stats/simplex.h"

static double rosenbrock(const void *context, const double *point)
{
    double top = *(const double *)context;

    return top - pow(1 - point[0], 2) - 100 * pow(point[1] - point[0] * point[0], 2);
}

static void it_follows_a_curved_ridge_to_the_top(void **state)
{
    (void)state;
    double top = 7;
    double point[] = {-1.2, 1};

    assert_near(sl_simplex_maximize(rosenbrock, &top, point, 2, 0.5, 1e-12), top, 1e-9);
    assert_near(point[0], 1, 1e-4);
    assert_near(point[1], 1, 1e-4);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(it_follows_a_curved_ridge_to_the_top)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
