/* The weights of a mixture whose components are known, by EM. */
#ifndef SL_STATS_MIXTURE_H
#define SL_STATS_MIXTURE_H

#include <stddef.h>

enum { SL_MAX_CHOSEN = 8 };

/* Component 0 is the usual one. It is always in the mixture, with half an item's weight to its
 * credit, so that it is never ruled out. */
typedef struct {
    const double *likelihoods; /* [component][item], all above 0 */
    const double *penalties;   /* [component]: the log-likelihood that it must add to be chosen */
    size_t components, items;
    size_t most;     /* to choose; up to SL_MAX_CHOSEN */
    double *scratch; /* room for twice the items */
} sl_mixture_problem;

typedef struct {
    size_t count;
    size_t component[SL_MAX_CHOSEN];
    double weight[SL_MAX_CHOSEN];
    double score; /* the log-likelihood, less the chosen components' penalties */
} sl_mixture_fit;

/* Adds the best component while that pays, and drops any that no longer does. */
sl_mixture_fit sl_mixture_choose(const sl_mixture_problem *problem);

/* For two components: `ratios[item]` is the likelihood of the rarer over that of the usual one.
 * Returns the log-likelihood gained at the best weight, and sets `share` to that weight. */
double sl_mixture_share(const double *ratios, size_t items, double *share);

/* exp(log_ratio), kept within what sums and quotients of doubles can bear. */
double sl_bounded_ratio(double log_ratio);

#endif
