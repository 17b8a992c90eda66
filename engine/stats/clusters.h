/* k-means on any number of points, and Rousseeuw's silhouette to judge it by. Both work on a random
 * few thousand of many points. */
#ifndef SL_STATS_CLUSTERS_H
#define SL_STATS_CLUSTERS_H

#include "engine/stats/points.h"

/* Labels every point. Clusters are numbered from the largest; `clusters` falls if the points run
 * out. */
sl_status sl_cluster_points(sl_points points, size_t *clusters, size_t starts, uint64_t seed,
                            size_t *labels, sl_error *error);

/* The same, with the starts shared among the threads. */
sl_status sl_cluster_points_with(sl_points points, size_t *clusters, size_t starts,
                                 sl_effort effort, size_t *labels, sl_error *error);

/* Numbers the clusters from the largest, and counts those that are not empty. */
sl_status sl_number_by_size(size_t *labels, size_t count, size_t *clusters, sl_error *error);

/* The mean silhouette, from -1 to 1; NAN for one cluster. */
sl_status sl_silhouette(sl_points points, const size_t *labels, size_t clusters, uint64_t seed,
                        double *silhouette, sl_error *error);

/* Sets silhouettes[k] for each k from 2 to `most`, or to -1 where there are not k clusters. */
sl_status sl_silhouette_curve(sl_points points, size_t most, sl_effort effort, double *silhouettes,
                              sl_error *error);

#endif
