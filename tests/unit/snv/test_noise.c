#include "tests/support/support.h"

#include "engine/snv/model.h"
#include "engine/stats/distributions.h"

static const sl_snv_rates planted = {.error = 0.004,
                                     .error_shape = 0.8,
                                     .amplification = {0.003, 0.03},
                                     .growth = 2.5,
                                     .dropout = 0.5,
                                     .dropout_power = -1,
                                     .balance = 6};
static sl_snv_noise noise;

static void a_law_is_the_beta_binomial(void **state)
{
    (void)state;
    sl_read_law law;

    sl_read_law_init(&law, 0.2, 1.5);
    for (sl_outcome at = {0, 40}; at.alternate <= at.depth; at.alternate++) {
        double misses = at.depth - at.alternate;
        double orders =
            sl_log_gamma(41) - sl_log_gamma(at.alternate + 1) - sl_log_gamma(misses + 1);
        assert_near(log(sl_read_law_chance(&law, at)),
                    orders + sl_beta_binomial_log(at.alternate, misses, 0.2, 7.5), 1e-9);
    }
}

static void every_table_sums_to_one_at_every_depth(void **state)
{
    (void)state;
    const double *tables[] = {noise.plain[0], noise.plain[SL_SNV_LEVELS - 1], noise.amplified,
                              noise.balanced, noise.homozygous};

    sl_snv_noise_init(&noise, &planted);
    for (size_t table = 0; table < SL_COUNT_OF(tables); table++) {
        for (uint32_t depth = 0; depth <= SL_SNV_DEEPEST; depth++) {
            double sum = 0;
            for (uint32_t alternate = 0; alternate <= depth; alternate++) {
                sum += tables[table][sl_outcome_index((sl_outcome){alternate, depth})];
            }
            assert_near(sum, 1, 1e-9);
        }
    }
}

/* The counts are those expected, so the fit has no excuse. */
static void rates_are_recovered_from_their_outcomes(void **state)
{
    (void)state;
    sl_error error;
    sl_snv_model *model = sl_snv_model_new(1);
    sl_snv_tally *tally = sl_snv_tally_new(1);

    require(model && tally, "out of memory");
    sl_snv_noise_init(&noise, &planted);
    for (sl_outcome at = {0, 8}; at.depth <= 64; at.depth *= 2) {
        for (at.alternate = 0; at.alternate <= at.depth; at.alternate++) {
            size_t index = sl_outcome_index(at);
            double odds = noise.dropout_odds[at.depth];
            double chance = 0;
            for (int change = SL_CHANGES - 1; change >= 0; change--) {
                double early = planted.amplification[change];
                chance = (1 - early) * noise.plain[0][index] + early * noise.amplified[index];
                sl_snv_tally_reference(tally, 0, change, at, sl_tally_units(1e7 * chance));
            }
            chance = (odds / 2 * (chance + noise.homozygous[index]) + noise.balanced[index]);
            tally->heterozygous[index] = sl_tally_units(1e5 * chance / (1 + odds));
        }
    }
    for (int step = 0; step < 4; step++) {
        assert_ok(sl_snv_model_fit(model, tally, false, &error));
    }
    const sl_snv_rates *found = &model->noise.rates;
    assert_near(found->error / planted.error, 1, 0.02);
    assert_near(found->error_shape / planted.error_shape, 1, 0.05);
    assert_near(found->amplification[SL_OTHER_CHANGE] / 0.003, 1, 0.05);
    assert_near(found->amplification[SL_DEAMINATION] / 0.03, 1, 0.05);
    assert_near(found->growth, planted.growth, 0.1);
    assert_near(found->dropout, planted.dropout, 0.01);
    assert_near(found->dropout_power, planted.dropout_power, 0.02);
    assert_near(found->balance, planted.balance, 0.2);
    sl_snv_model_free(model);
    free(tally);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_law_is_the_beta_binomial),
        cmocka_unit_test(every_table_sums_to_one_at_every_depth),
        cmocka_unit_test(rates_are_recovered_from_their_outcomes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
