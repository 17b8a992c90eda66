/* Points in a Euclidean space, for clustering and mapping. */
#ifndef SL_STATS_POINTS_H
#define SL_STATS_POINTS_H

#include <stddef.h>
#include <stdint.h>

#include "engine/base/error.h"

typedef struct {
    const double *values; /* [point][dimension] */
    size_t count, dimensions;
} sl_points;

/* How a long computation is run. Its result depends on the seed alone. */
typedef struct {
    uint64_t seed;
    int threads;
    sl_status (*poll)(void *context,
                      sl_error *error); /* any thread; a failure stops it; may be NULL */
    void *context;
} sl_effort;

static inline sl_status sl_effort_poll(const sl_effort *effort, sl_error *error)
{
    return effort->poll ? effort->poll(effort->context, error) : SL_OK;
}

static inline const double *sl_point(sl_points points, size_t index)
{
    return points.values + index * points.dimensions;
}

static inline double sl_squared_distance(const double *a, const double *b, size_t dimensions)
{
    double sums[2] = {0};
    size_t k = 0;

    for (; k + 1 < dimensions; k += 2) {
        sums[0] += (a[k] - b[k]) * (a[k] - b[k]);
        sums[1] += (a[k + 1] - b[k + 1]) * (a[k + 1] - b[k + 1]);
    }
    return sums[0] + sums[1] + (k < dimensions ? (a[k] - b[k]) * (a[k] - b[k]) : 0);
}

#endif
