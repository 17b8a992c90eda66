/* UMAP (McInnes, Healy and Melville 2018), with 15 neighbours and the kernel 1 / (1 + d^2), from
 * the first two principal components. */
#ifndef SL_STATS_UMAP_H
#define SL_STATS_UMAP_H

#include "engine/stats/points.h"

/* `places` is [point][2]. */
sl_status sl_umap(sl_points points, sl_effort effort, float *places, sl_error *error);

#endif
