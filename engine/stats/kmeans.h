/* k-means: Lloyd's rounds from a greedy k-means++ start (Arthur and Vassilvitskii 2007). */
#ifndef SL_STATS_KMEANS_H
#define SL_STATS_KMEANS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "engine/base/error.h"

typedef struct {
    size_t clusters;
    size_t starts; /* the best of this many is kept; 0 means 1 */
    size_t rounds; /* the most for each start; 0 means 100 */
    uint64_t seed;
    /* A point and its negative count as the same, and may lie on either side of a centre. */
    bool mirrored;
    int threads; /* 0 means 1 */
} sl_kmeans_options;

/* All zero is empty. */
typedef struct {
    size_t clusters; /* fewer than asked for if the points run out; none is empty */
    size_t *labels;  /* [point]; clusters are numbered by their first point */
    bool *negated;   /* [point]: its negative lies nearer to the centre; only if mirrored */
    double *centres; /* [cluster][dimension] */
    double inertia;  /* the sum of squared distances to the centres */
} sl_kmeans;

/* `points` is [point][dimension]. Zeros cost no time. Free `result` even if this fails. */
sl_status sl_kmeans_fit(const double *points, size_t count, size_t dimensions,
                        sl_kmeans_options options, sl_kmeans *result, sl_error *error);
void sl_kmeans_free(sl_kmeans *result);

#endif
