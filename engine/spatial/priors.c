/* What speaks for a spot's group besides its copy number: its depth, and its expression. */
#include "engine/spatial/tissue.h"

#include <math.h>

#include "engine/stats/distributions.h"

/* Added to every fraction, so that a depth or a cluster gives odds of about 10 to 1 at most. */
static const double PRIOR_FLOOR = 0.1;
enum { PRIOR_ROUNDS = 3 };
static const double MIN_DEPTH_VARIANCE = 0.01;

/* A shallow spot says little of copy number, and some of what it says has leaked from its
 * neighbours. Its depth then tells more, if the groups differ in that. */
static void add_depths(const sl_tissue *tissue, double *logs)
{
    size_t groups = tissue->group_count;
    double means[SL_MAX_GROUPS];
    double variance = MIN_DEPTH_VARIANCE;

    for (size_t i = 0; i < groups; i++) {
        means[i] = tissue->groups[i].depth / (double)tissue->groups[i].spots;
    }
    for (size_t spot = 0; spot < tissue->own_spots; spot++) {
        const sl_spot *own = &tissue->spots.items[spot];
        variance += pow(own->depth - means[own->group], 2) / (double)tissue->own_spots;
    }
    for (size_t spot = 0; spot < tissue->own_spots; spot++) {
        double own[SL_MAX_GROUPS];
        for (size_t i = 0; i < groups; i++) {
            own[i] = -pow(tissue->spots.items[spot].depth - means[i], 2) / variance / 2;
        }
        sl_log_normalize(own, groups);
        for (size_t i = 0; i < groups; i++) {
            logs[spot * groups + i] += log(own[i] + PRIOR_FLOOR);
        }
    }
}

/* Spots of one k-means cluster have alike expression, and so tend to be of one group. Each
 * cluster's fractions of the groups are fitted to the likelihoods by EM, and serve as a limited
 * prior. */
static void add_cluster_priors(const sl_tissue *tissue, double *logs)
{
    size_t groups = tissue->group_count;
    double priors[SL_MAX_GROUPS][SL_MAX_GROUPS] = {{0}}; /* [cluster][group], as logs */

    for (int round = 0; round < PRIOR_ROUNDS; round++) {
        double sums[SL_MAX_GROUPS][SL_MAX_GROUPS] = {{0}};
        double sizes[SL_MAX_GROUPS] = {0};
        for (size_t spot = 0; spot < tissue->own_spots; spot++) {
            size_t cluster = tissue->spots.items[spot].cluster;
            double own[SL_MAX_GROUPS];
            for (size_t i = 0; i < groups; i++) {
                own[i] = logs[spot * groups + i] + priors[cluster][i];
            }
            sl_log_normalize(own, groups);
            sizes[cluster]++;
            for (size_t i = 0; i < groups; i++) {
                sums[cluster][i] += own[i];
            }
        }
        for (size_t cluster = 0; cluster < SL_MAX_GROUPS; cluster++) {
            for (size_t i = 0; i < groups && sizes[cluster] > 0; i++) {
                priors[cluster][i] = log(sums[cluster][i] / sizes[cluster] + PRIOR_FLOOR);
            }
        }
    }
    for (size_t i = 0; i < tissue->own_spots * groups; i++) {
        logs[i] += priors[tissue->spots.items[i / groups].cluster][i % groups];
    }
}

void sl_tissue_add_priors(const sl_tissue *tissue, double *logs)
{
    add_depths(tissue, logs);
    add_cluster_priors(tissue, logs);
}
