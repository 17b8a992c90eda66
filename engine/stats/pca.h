/* Principal components, by subspace iteration on a few thousand of the points. */
#ifndef SL_STATS_PCA_H
#define SL_STATS_PCA_H

#include "engine/stats/points.h"

/* Sets `scores`, [point][component]. A component that the points lack is 0. */
sl_status sl_pca(sl_points points, size_t components, uint64_t seed, double *scores,
                 sl_error *error);

#endif
