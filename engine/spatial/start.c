/* The first groups of a start, by k-means. */
#include "engine/spatial/tissue.h"

#include "engine/stats/clusters.h"

enum { KMEANS_STARTS = 3, MAX_EXPECTED = 8 };
/* There are this many more clusters than groups are expected. Spare ones are merged away, but a
 * clone that shares a cluster is lost. */
enum { SPARE_CLUSTERS = 4, MIN_CLUSTER_SPOTS = 8 };

static sl_points points_of(const sl_tissue *tissue)
{
    return (sl_points){tissue->features, tissue->own_spots, SL_FEATURES};
}

sl_status sl_tissue_count_clusters(sl_run *run, const sl_tissue *tissue, size_t *clusters,
                                   sl_error *error)
{
    sl_status status = SL_OK;
    double silhouettes[MAX_EXPECTED + 1];
    size_t expected = (size_t)sl_run_integer(run, "clones") + 1;
    sl_effort effort = sl_run_effort(run);

    effort.seed = 0;
    if (!sl_run_has(run, "clones")) {
        SL_TRY(sl_silhouette_curve(points_of(tissue), MAX_EXPECTED, effort, silhouettes, error));
        expected = 2;
        for (size_t k = 3; k <= MAX_EXPECTED; k++) {
            expected = silhouettes[k] > silhouettes[expected] ? k : expected;
        }
        sl_run_log(run, "The silhouette is best, %.2f, with %zu clusters", silhouettes[expected],
                   expected);
    }
    *clusters = expected + SPARE_CLUSTERS;
out:
    return status;
}

sl_status sl_tissue_start(sl_tissue *tissue, size_t clusters, sl_effort effort, sl_error *error)
{
    sl_status status = SL_OK;
    size_t *labels = NULL;
    size_t normal = 0;

    clusters = SL_MIN(clusters, SL_MAX(tissue->own_spots / MIN_CLUSTER_SPOTS, 2));
    clusters = SL_MIN(clusters, SL_MAX_GROUPS - 1);
    SL_ALLOC(labels, tissue->spots.count);
    SL_TRY(
        sl_cluster_points_with(points_of(tissue), &clusters, KMEANS_STARTS, effort, labels, error));
    tissue->group_count = clusters + 1;
    for (size_t i = 0; i < tissue->spots.count; i++) {
        sl_spot *spot = &tissue->spots.items[i];
        spot->cluster = labels[i];
        spot->group = tissue->inputs.items[spot->input].listed ? SL_NORMAL : labels[i] + 1;
    }
    SL_TRY(sl_tissue_pool(tissue, error));
    if (!tissue->has_list) {
        SL_TRY(sl_tissue_choose_normal(tissue, &normal, error));
        sl_tissue_merge(tissue, normal, SL_NORMAL);
    }
out:
    free(labels);
    return status;
}
