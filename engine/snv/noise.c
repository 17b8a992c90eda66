#include "engine/snv/noise.h"

#include <math.h>

#include "engine/formats/base_counts.h"

static const double ROUND_SHAPE = 2;
/* Of the first round's errors, those on the only allele that was amplified. */
static const double FIRST_ROUND_ALONE = 0.1;
static const double TOP_LEVEL_SHARE = 0.125;
static const double LEVEL_SHAPE = 8;
static const double MOST_WRONG = 0.4;
static const double USUAL_DEPTH = 10;

void sl_read_law_init(sl_read_law *law, double mean, double shape)
{
    double step = mean / shape;

    law->hits[0] = law->misses[0] = law->trials[0] = 1;
    for (int i = 0; i < SL_SNV_DEEPEST; i++) {
        double hits = law->hits[i] * (mean + i * step) / (i + 1);
        law->hits[i + 1] = hits < 1e-250 ? 0 : hits;
        law->misses[i + 1] = law->misses[i] * (1 - mean + i * step) / (i + 1);
        law->trials[i + 1] = law->trials[i] * (i + 1) / (1 + i * step);
    }
}

void sl_amplified_law_init(sl_amplified_law *law, const sl_snv_rates *rates)
{
    double sum = 0;

    for (int round = 0; round < SL_SNV_ROUNDS; round++) {
        double share = ldexp(0.5, -round);
        sl_read_law_init(&law->rounds[round], share + (1 - 2 * share) * rates->error, ROUND_SHAPE);
        law->weights[round] = round ? pow(rates->growth, round - 1) : FIRST_ROUND_ALONE;
        sum += law->weights[round];
    }
    for (int round = 0; round < SL_SNV_ROUNDS; round++) {
        law->weights[round] /= sum;
    }
}

double sl_amplified_law_chance(const sl_amplified_law *law, sl_outcome outcome)
{
    double chance = 0;

    for (int round = 0; round < SL_SNV_ROUNDS; round++) {
        chance += law->weights[round] * sl_read_law_chance(&law->rounds[round], outcome);
    }
    return chance;
}

sl_snv_rates sl_snv_usual_rates(void)
{
    return (sl_snv_rates){.error = 0.001,
                          .error_shape = 3,
                          .amplification = {1e-4, 1e-4},
                          .growth = 2,
                          .lone = 1e-5,
                          .dropout = 0.25,
                          .dropout_power = -0.3,
                          .balance = 3};
}

double sl_snv_level_share(int level)
{
    return ldexp(TOP_LEVEL_SHARE, level + 1 - SL_SNV_LEVELS);
}

static void tabulate(double mean, double shape, double *table)
{
    sl_read_law law;

    sl_read_law_init(&law, mean, shape);
    for (sl_outcome at = {0}; at.alternate <= SL_SNV_DEEPEST; at.alternate++) {
        for (at.depth = at.alternate; at.depth <= SL_SNV_DEEPEST; at.depth++) {
            table[sl_outcome_index(at)] = fmax(sl_read_law_chance(&law, at), SL_SNV_LEAST_CHANCE);
        }
    }
}

void sl_snv_dropout_odds(const sl_snv_rates *rates, double odds[SL_SNV_DEEPEST + 1])
{
    for (int depth = 0; depth <= SL_SNV_DEEPEST; depth++) {
        odds[depth] = rates->dropout * pow(fmax(depth, 1) / USUAL_DEPTH, rates->dropout_power);
    }
}

void sl_snv_noise_init(sl_snv_noise *noise, const sl_snv_rates *rates)
{
    double early = fmin(sl_snv_early_errors(rates), MOST_WRONG);
    sl_amplified_law amplified;
    sl_read_law wrong;

    noise->rates = *rates;
    sl_snv_dropout_odds(rates, noise->dropout_odds);
    tabulate(rates->error, rates->error_shape, noise->plain[0]);
    for (int level = 1; level < SL_SNV_LEVELS; level++) {
        tabulate(rates->error + sl_snv_level_share(level), LEVEL_SHAPE, noise->plain[level]);
    }
    tabulate(0.5, rates->balance, noise->balanced);
    sl_amplified_law_init(&amplified, rates);
    sl_read_law_init(&wrong, fmin(3 * rates->error, MOST_WRONG), rates->error_shape);
    for (sl_outcome at = {0}; at.alternate <= SL_SNV_DEEPEST; at.alternate++) {
        for (at.depth = at.alternate; at.depth <= SL_SNV_DEEPEST; at.depth++) {
            double chance = sl_amplified_law_chance(&amplified, at);
            noise->amplified[sl_outcome_index(at)] = chance;
            noise->homozygous[sl_outcome_index(sl_outcome_mirror(at))] =
                (1 - early) * sl_read_law_chance(&wrong, at) + early * chance + SL_SNV_LEAST_CHANCE;
        }
    }
}

void sl_snv_add_genotypes(const double *priors, double weight, double (*reads)[SL_GENOTYPES],
                          size_t cells, double (*genotypes)[SL_GENOTYPES])
{
    for (size_t cell = 0; cell < cells; cell++) {
        double joint[] = {priors[0] * reads[cell][0], priors[1] * reads[cell][1],
                          priors[2] * reads[cell][2]};
        double scale = weight / (joint[0] + joint[1] + joint[2]);
        for (int genotype = 0; genotype < SL_GENOTYPES; genotype++) {
            genotypes[cell][genotype] += scale * joint[genotype];
        }
    }
}

int sl_snv_change(int reference, int alternate)
{
    return (reference == SL_BASE_C && alternate == SL_BASE_T) ||
                   (reference == SL_BASE_G && alternate == SL_BASE_A)
               ? SL_DEAMINATION
               : SL_OTHER_CHANGE;
}
