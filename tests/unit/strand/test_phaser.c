#include "tests/support/support.h"

#include "engine/base/random.h"
#include "engine/strand/phasing/phaser.h"

enum { MOST_UNITS = 40, MOST_VOTES = 20000 };

typedef struct {
    sl_phase_problem problem;
    sl_phase_vote votes[MOST_VOTES];
    int signs[MOST_UNITS];
} planted;

/* Adds sites that units `from` to `to` each see with that chance. */
static void plant(planted *self, sl_random *random, size_t from, size_t to, size_t sites,
                  double chance, double error_rate)
{
    self->problem.votes = self->votes;
    self->problem.units = SL_MAX(self->problem.units, to);
    for (size_t unit = from; unit < to; unit++) {
        self->signs[unit] = sl_random_chance(random, 0.5) ? 1 : -1;
    }
    for (size_t i = 0; i < sites; i++, self->problem.sites++) {
        int sign = sl_random_chance(random, 0.5) ? 1 : -1;
        for (size_t unit = from; unit < to; unit++) {
            int seen = sign * self->signs[unit] * (sl_random_chance(random, error_rate) ? -1 : 1);
            if (sl_random_chance(random, chance)) {
                self->votes[self->problem.vote_count++] =
                    (sl_phase_vote){(uint32_t)self->problem.sites, (uint32_t)unit, 3.0F * seen};
            }
        }
    }
}

/* Sums over each site's sign. Bit u of `signs` is set if unit u is +1. */
static double log_likelihood(const sl_phase_problem *problem, unsigned signs)
{
    double total = 0;

    for (size_t site = 0; site < problem->sites; site++) {
        double sum = 0;
        for (size_t i = 0; i < problem->vote_count; i++) {
            const sl_phase_vote *vote = &problem->votes[i];
            sum += vote->site != site        ? 0
                   : signs >> vote->unit & 1 ? vote->support
                                             : -vote->support;
        }
        total += log(exp(sum / 2) + exp(-sum / 2));
    }
    return total;
}

static void signs_and_odds_match_enumeration(void **state)
{
    (void)state;
    sl_random random = sl_random_stream(1, 0);
    sl_phasing phasing;
    sl_error error;

    for (int trial = 0; trial < 10; trial++) {
        planted sample = {0};
        unsigned found = 0;
        plant(&sample, &random, 0, 7, 60, 0.35, 0.05);
        assert_ok(sl_phase(&sample.problem, &phasing, &error));
        assert_int_equal(phasing.core_size, 7);
        for (unsigned unit = 0; unit < 7; unit++) {
            found |= (unsigned)(phasing.unit_odds[unit] > 0) << unit;
        }
        double best = log_likelihood(&sample.problem, found);
        for (unsigned signs = 0; signs < 1 << 7; signs++) {
            assert_true(log_likelihood(&sample.problem, signs) <= best + 1e-9);
        }
        for (unsigned unit = 0; unit < 7; unit++) {
            assert_near(fabs(phasing.unit_odds[unit]),
                        best - log_likelihood(&sample.problem, found ^ 1U << unit), 1e-6);
        }
        sl_phasing_free(&phasing);
    }
}

static void units_that_share_no_site_with_the_core_stay_unphased(void **state)
{
    (void)state;
    sl_random random = sl_random_stream(2, 0);
    planted sample = {0};
    sl_phasing phasing;
    sl_error error;

    plant(&sample, &random, 0, 10, 1000, 0.05, 0.03);
    plant(&sample, &random, 10, 40, 1000, 0.05, 0.03);
    assert_ok(sl_phase(&sample.problem, &phasing, &error));
    assert_int_equal(phasing.core_size, 30);
    for (size_t unit = 0; unit < 40; unit++) {
        double agreement =
            phasing.unit_odds[unit] * sample.signs[unit] * phasing.unit_odds[39] * sample.signs[39];
        assert_true(unit < 10 ? agreement == 0 : agreement > 0);
    }
    assert_near(phasing.conflict, 0.04, 0.025);
    sl_phasing_free(&phasing);
}

static void noise_gives_no_phase(void **state)
{
    (void)state;
    sl_random random = sl_random_stream(3, 0);
    planted sample = {0};
    sl_phasing phasing;
    sl_error error;

    plant(&sample, &random, 0, 10, 3000, 0.3, 0.5);
    assert_ok(sl_phase(&sample.problem, &phasing, &error));
    assert_int_equal(phasing.core_size, 0);
    assert_near(phasing.unit_odds[0], 0, 0);
    sl_phasing_free(&phasing);
}

static sl_status cancel(void *context, sl_error *error)
{
    (void)context;
    return sl_fail(error, SL_CANCELLED, "cancelled");
}

static void phasing_can_be_cancelled(void **state)
{
    (void)state;
    sl_random random = sl_random_stream(4, 0);
    planted sample = {.problem.effort.poll = cancel};
    sl_phasing phasing;
    sl_error error;

    plant(&sample, &random, 0, 10, 100, 0.3, 0.02);
    assert_fails(sl_phase(&sample.problem, &phasing, &error), SL_CANCELLED, "cancelled");
    sl_phasing_free(&phasing);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(signs_and_odds_match_enumeration),
        cmocka_unit_test(units_that_share_no_site_with_the_core_stay_unphased),
        cmocka_unit_test(noise_gives_no_phase),
        cmocka_unit_test(phasing_can_be_cancelled),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
