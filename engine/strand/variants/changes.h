/* Joint segmentation: the places along a chromosome at which some cells' read rates change.
 *
 * Within a region, each cell and strand has a rate of its own. A stretch of the region gains by how
 * much better the counts fit if some share of the cells have other rates there. The best stretch is
 * cut out while its gain passes a penalty, as in circular binary segmentation (Olshen et al. 2004);
 * then cuts are moved to their best places, and those that gain too little are pruned. */
#ifndef SL_STRAND_CHANGES_H
#define SL_STRAND_CHANGES_H

#include "engine/strand/findings.h"

enum { SL_CHANGE_MODELS = 4, SL_CHANGE_STEPS = 256 };

typedef enum { SL_WATSON_SEEN, SL_CRICK_SEEN, SL_WATSON_DUE, SL_CRICK_DUE, SL_CHANNELS } sl_channel;

typedef struct {
    size_t bins, cells;
    /* The caller fills in these. */
    float *sums;           /* [boundary][channel][cell]: reads before it, divided by the noise */
    float *wave_variances; /* [cell] */
    double *pooled;        /* [boundary]: log depth of all cells together, summed before it */
    double *spreads;       /* [length]: the standard deviation of its mean over so many bins */

    /* A region whose mean pooled log depth passes this is an amplicon. Steps are expected there, so
     * a cut pays little. */
    double amplified;

    float *scratch;
    float gains[SL_CHANGE_STEPS][SL_CHANGE_MODELS];
} sl_changes;

/* Boundaries, in order, from 0 to the number of bins. */
typedef SL_ARRAY(size_t) sl_cuts;

/* Free it even if this fails. */
sl_status sl_changes_init(sl_changes *changes, size_t bins, size_t cells, sl_error *error);
void sl_changes_free(sl_changes *changes);

static inline float *sl_changes_sums(const sl_changes *changes, size_t boundary, sl_channel channel)
{
    return changes->sums + (boundary * SL_CHANNELS + channel) * changes->cells;
}

/* The log Bayes factor for `stretch` differing from the rest of `region`. */
double sl_changes_gain(const sl_changes *changes, sl_range region, sl_range stretch);

/* The stretch that gains most, found from a grid of stretches by climbing. */
sl_range sl_changes_best(const sl_changes *changes, sl_range region, double *gain);

/* `poll` is called between steps, and ends the work by failing. */
sl_status sl_changes_find(const sl_changes *changes, double penalty,
                          sl_status (*poll)(void *, sl_error *), void *context, sl_cuts *cuts,
                          sl_error *error);

#endif
