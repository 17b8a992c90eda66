#include "tests/support/support.h"

#include "engine/strand/variants/filter.h"

static void an_artefact_of_depth_is_dropped(void **state)
{
    (void)state;
    assert_true(sl_carriers_avoid_mixed_cells(5, 0, 0.5));
    assert_true(sl_carriers_avoid_mixed_cells(12, 1, 0.5));
    assert_true(sl_carriers_avoid_mixed_cells(40, 4, 0.5));
    assert_false(sl_carriers_avoid_mixed_cells(5, 0, 0));
}

/* Each carrier of a true variant is WC by the toss of a coin. */
static void a_true_variant_of_twenty_cells_or_more_is_hardly_ever_dropped(void **state)
{
    (void)state;
    for (size_t carriers = 20; carriers <= 200; carriers++) {
        double chance = pow(0.5, (double)carriers);
        double dropped = 0;
        for (size_t mixed = 0; mixed <= carriers; mixed++) {
            dropped += sl_carriers_avoid_mixed_cells(carriers, mixed, 0.5) ? chance : 0;
            chance *= (double)(carriers - mixed) / (double)(mixed + 1);
        }
        require(dropped < 0.001, "%g of those with %zu carriers are dropped", dropped, carriers);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_artefact_of_depth_is_dropped),
        cmocka_unit_test(a_true_variant_of_twenty_cells_or_more_is_hardly_ever_dropped),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
