/* How well two clusterings of the same points agree. */
#ifndef SL_STATS_AGREEMENT_H
#define SL_STATS_AGREEMENT_H

#include <stddef.h>

#include "engine/base/error.h"

/* Labels are below `clusters`. */
typedef struct {
    const size_t *labels;
    size_t clusters;
} sl_clustering;

/* Hubert and Arabie's adjusted Rand index; 1 for equal clusterings, even of one cluster. */
sl_status sl_adjusted_rand(sl_clustering a, sl_clustering b, size_t count, double *index,
                           sl_error *error);

/* For each cluster of `a`, sets the cluster of `b` with the highest Jaccard index, and that index.
 * An empty cluster gets 0 for both. Either array may be NULL. */
sl_status sl_match_clusters(sl_clustering a, sl_clustering b, size_t count, size_t *partners,
                            double *jaccards, sl_error *error);

#endif
