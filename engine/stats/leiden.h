/* Communities of a graph by the Leiden algorithm (Traag, Waltman and van Eck 2019), and the graph
 * of shared neighbours that PhenoGraph clusters (Levine et al. 2015). */
#ifndef SL_STATS_LEIDEN_H
#define SL_STATS_LEIDEN_H

#include "engine/base/sparse.h"
#include "engine/stats/points.h"

/* Raises the modularity at that resolution. `graph` is symmetric, with weights above 0. Each
 * community is connected, and they are numbered by their first node. */
sl_status sl_leiden(const sl_sparse *graph, double resolution, sl_effort effort, size_t *labels,
                    size_t *communities, sl_error *error);

/* Joins each point to its nearest neighbours, weighted by the Jaccard index of the two points'
 * neighbourhoods. Free `graph` even if this fails. */
sl_status sl_shared_neighbours(sl_points points, size_t neighbours, sl_effort effort,
                               sl_sparse *graph, sl_error *error);

#endif
