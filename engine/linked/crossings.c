#include "engine/linked/crossings.h"

#include <math.h>

#include "engine/stats/distributions.h"

/* The share of molecules that seem to cross a junction which their haplotype lacks, and of those
 * with a junction read that do. */
static const double STRAY_SHARE = 0.02;
static const double READ_SHARE = 0.9;

enum { FRACTION_ROUNDS = 30 };

/* Sets the crossing shares of unphased molecules, of H1 and of H2. */
static void set_shares(const sl_crossings *all, sl_carrier carrier, double share, double shares[3])
{
    shares[1] = carrier & SL_CARRIER_H1 ? share : STRAY_SHARE;
    shares[2] = carrier & SL_CARRIER_H2 ? share : STRAY_SHARE;
    /* A duplicated haplotype has twice the molecules. */
    shares[0] = (shares[1] + shares[2] + (all->tandem ? fmax(shares[1], shares[2]) : 0)) /
                (2 + all->tandem);
}

/* A product that takes a logarithm only now and then. */
typedef struct {
    double factor, log;
} product;

static void multiply(product *total, double factor)
{
    total->factor *= factor;
    if (total->factor > 1e200 || total->factor < 1e-200) {
        *total = (product){1, total->log + log(total->factor)};
    }
}

static double log_ratio_at(const sl_crossings *all, int level)
{
    double sum = -INFINITY;

    for (size_t k = 0; k < SL_SHARES; k++) {
        for (sl_carrier carrier = SL_CARRIER_H1; carrier < SL_CARRIERS; carrier++) {
            product total = {SL_SHARE_PRIORS[k] / (SL_CARRIERS - 1), 0};
            double shares[3];
            set_shares(all, carrier, SL_SHARE_VALUES[k], shares);
            for (size_t i = 0; i < all->molecules.count; i++) {
                const sl_crossing *own = &all->molecules.items[i];
                double share = own->has_read ? READ_SHARE : shares[own->haplotype];
                multiply(&total, 1 - share + share * own->ratios[level]);
            }
            sum = sl_log_add(sum, total.log + log(total.factor));
        }
    }
    return sum;
}

/* Sets `level` to the collision rate's that fits best with the junction. */
static double log_ratio_of(const sl_crossings *all, int *level)
{
    double with = -INFINITY;
    double without = -INFINITY;
    double best = -INFINITY;

    for (int i = 0; i < SL_COLLISION_LEVELS; i++) {
        double fit = all->reference[i] + log_ratio_at(all, i);
        *level = fit > best ? i : *level;
        best = fmax(best, fit);
        with = sl_log_add(with, fit);
        without = sl_log_add(without, all->reference[i]);
    }
    return with - without;
}

/* If reads only stray to the other end, the molecules that they come from go on as any others do.
 */
static double log_departures(const sl_crossings *all)
{
    enum { CHOICES = 4 };
    static const double shares[CHOICES] = {0.95, 0.7, 0.3, 0.05};
    double sum = -INFINITY;

    for (size_t k = 0; k < CHOICES; k++) {
        product total = {1.0 / CHOICES, 0};
        for (size_t i = 0; i < all->molecules.count; i++) {
            multiply(&total, 1 - shares[k] + shares[k] * all->molecules.items[i].departure);
        }
        sum = sl_log_add(sum, total.log + log(total.factor));
    }
    return sum;
}

/* The chance that it crosses the junction, where this share of its like do; and its likelihood. A
 * read over the junction or over the reference settles it. */
static double chance_of(const sl_crossing *own, int level, double share, double *likelihood)
{
    double crosses = share * (own->has_read ? 1 : own->spans_break ? 0 : own->ratios[level]);

    *likelihood = crosses + (own->has_read ? 0 : 1 - share);
    return crosses / *likelihood;
}

static double log_likelihood_of(const sl_crossings *all, int level, sl_carrier carrier,
                                double share)
{
    double shares[3];

    set_shares(all, carrier, share, shares);
    product total = {1, (double)all->lone_reads * log(shares[0])};
    for (size_t i = 0; i < all->molecules.count; i++) {
        double likelihood = 0;
        chance_of(&all->molecules.items[i], level, shares[all->molecules.items[i].haplotype],
                  &likelihood);
        multiply(&total, likelihood);
    }
    return total.log + log(total.factor);
}

/* By EM. */
static double fraction_of(const sl_crossings *all, int level)
{
    double lone = (double)all->lone_reads;
    double count = lone + (double)all->molecules.count;
    double fraction = 0.5;

    for (int round = 0; round < FRACTION_ROUNDS && count > 0; round++) {
        double crossed = lone;
        double likelihood = 0;
        for (size_t i = 0; i < all->molecules.count; i++) {
            crossed += chance_of(&all->molecules.items[i], level, fraction, &likelihood);
        }
        fraction = fmin(fmax(crossed / count, 1e-6), 1 - 1e-6);
    }
    return count > 0 ? fraction : NAN;
}

int sl_crossings_judge(const sl_crossings *all, sl_end_evidence *evidence)
{
    int level = 0;

    evidence->molecules = all->molecules.count;
    evidence->log_ratio = log_ratio_of(all, &level);
    evidence->log_departures = log_departures(all);
    evidence->fraction = fraction_of(all, level);
    for (sl_carrier carrier = SL_CARRIER_NONE; carrier < SL_CARRIERS; carrier++) {
        for (size_t k = 0; k < SL_SHARES; k++) {
            evidence->carriers[carrier][k] =
                log_likelihood_of(all, level, carrier, SL_SHARE_VALUES[k]);
        }
    }
    return level;
}
