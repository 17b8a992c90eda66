/* The first groups, by k-means on windows of bins, and the first purities, by the KS test. */
#include "engine/spatial/tissue.h"

#include <math.h>

#include "engine/stats/clusters.h"
#include "engine/stats/order.h"
#include "engine/stats/pca.h"

enum {
    WINDOW_BINS = 4,
    WINDOW_STEP = 2,
    COMPONENTS = 8,
    STARTS = 10,
    MOST_CHOSEN = 8,
    KS_SPOTS = 200
};
/* There are this many more clusters than groups are expected. Spare ones are merged away, and a
 * clone that shares a cluster is lost. */
enum { SPARE_CLUSTERS = 3, LEAST_CLUSTER_SPOTS = 8 };
static const double MOST_RATIO = 2.5;
/* The Kolmogorov distribution's point for p = 0.001. */
static const double KS_CRITICAL = 1.95;
static const double USUAL_PURITY = 0.7;

static sl_stretch bins_of(const sl_tissue *tissue, size_t window)
{
    return (sl_stretch){window * WINDOW_STEP,
                        SL_MIN(window * WINDOW_STEP + WINDOW_BINS, tissue->bins.count)};
}

static double window_sum(const sl_tissue *tissue, size_t spot, size_t window)
{
    double sum = 0;

    for (size_t bin = bins_of(tissue, window).from; bin < bins_of(tissue, window).to; bin++) {
        sum += tissue->binned[spot * tissue->bins.count + bin];
    }
    return sum;
}

static double window_share(const sl_tissue *tissue, size_t window)
{
    sl_stretch bins = bins_of(tissue, window);
    double share = 0;

    for (size_t gene = tissue->bins.items[bins.from].from;
         gene < tissue->bins.items[bins.to - 1].to; gene++) {
        share += tissue->genes.items[gene].share;
    }
    return share;
}

static size_t count_windows(const sl_tissue *tissue)
{
    return (tissue->bins.count + WINDOW_STEP - 1) / WINDOW_STEP;
}

/* How far each spot, pooled with its neighbours, departs from the tissue's mean in each window. */
static void describe_spots(const sl_tissue *tissue, double *features)
{
    const sl_sparse *neighbours = &tissue->neighbours;
    size_t windows = count_windows(tissue);

    for (size_t window = 0; window < windows; window++) {
        double share = window_share(tissue, window);
        for (size_t spot = 0; spot < tissue->spots.count; spot++) {
            double sum = window_sum(tissue, spot, window);
            double total = tissue->spots.items[spot].total;
            for (size_t at = neighbours->starts[spot]; at < neighbours->starts[spot + 1]; at++) {
                sum += window_sum(tissue, neighbours->indexes[at], window);
                total += tissue->spots.items[neighbours->indexes[at]].total;
            }
            features[spot * windows + window] =
                sqrt(share) * fmin(sum / (total * share), MOST_RATIO);
        }
    }
}

static sl_status count_clusters(sl_run *run, sl_points points, size_t *clusters, sl_error *error)
{
    sl_status status = SL_OK;
    double silhouettes[MOST_CHOSEN + 1];
    size_t expected = (size_t)sl_run_integer(run, "clones") + 1;

    if (!sl_run_has(run, "clones")) {
        sl_effort effort = {(uint64_t)sl_run_integer(run, "seed"), run->host.threads, sl_run_poll,
                            run};
        SL_TRY(sl_silhouette_curve(points, MOST_CHOSEN, effort, silhouettes, error));
        expected = 2;
        for (size_t k = 3; k <= MOST_CHOSEN; k++) {
            expected = silhouettes[k] > silhouettes[expected] ? k : expected;
        }
        sl_run_log(run, "The silhouette is best, %.2f, with %zu clusters", silhouettes[expected],
                   expected);
    }
    *clusters = SL_MIN(expected + SPARE_CLUSTERS, SL_MAX(points.count / LEAST_CLUSTER_SPOTS, 2));
out:
    return status;
}

/* Some of the group's spots' shares in the window. Returns how many. */
static size_t sample_group(const sl_tissue *tissue, size_t group, size_t window, double *shares,
                           double *mean)
{
    size_t stride = tissue->groups[group].spots / KS_SPOTS + 1;
    size_t count = 0;

    *mean = 0;
    for (size_t spot = 0, seen = 0; spot < tissue->spots.count; spot++) {
        if (tissue->spots.items[spot].group == group && seen++ % stride == 0) {
            *mean += shares[count++] =
                window_sum(tissue, spot, window) / tissue->spots.items[spot].total;
        }
    }
    *mean /= fmax((double)count, 1);
    return count;
}

/* One copy lost or gained moves a window by half the purity. `shifts` has room for each window. */
static double first_purity(const sl_tissue *tissue, size_t clone, double *shifts)
{
    size_t count = 0;

    for (size_t window = 0; window < count_windows(tissue); window++) {
        double shares[2][KS_SPOTS];
        double means[2];
        size_t a = sample_group(tissue, clone, window, shares[0], &means[0]);
        size_t b = sample_group(tissue, SL_NORMAL, window, shares[1], &means[1]);
        if (a && b && means[1] > 0 &&
            sl_ks_distance(shares[0], a, shares[1], b) >
                KS_CRITICAL * sqrt(1 / (double)a + 1 / (double)b)) {
            shifts[count++] = fabs(means[0] / means[1] - 1);
        }
    }
    return count ? fmin(2 * sl_quantile(shifts, count, 0.75), 1) : USUAL_PURITY;
}

sl_status sl_tissue_start(sl_run *run, sl_tissue *tissue, sl_error *error)
{
    sl_status status = SL_OK;
    size_t count = tissue->spots.count;
    uint64_t seed = (uint64_t)sl_run_integer(run, "seed");
    double *features = NULL;
    double *scores = NULL;
    size_t *labels = NULL;
    size_t clusters = 0;

    SL_ALLOC(features, count * count_windows(tissue));
    SL_ALLOC(scores, count * COMPONENTS);
    SL_ALLOC(labels, count);
    describe_spots(tissue, features);
    SL_TRY(sl_pca((sl_points){features, count, count_windows(tissue)}, COMPONENTS, seed, scores,
                  error));
    sl_points points = {scores, count, COMPONENTS};
    SL_TRY(count_clusters(run, points, &clusters, error));
    SL_TRY(sl_cluster_points(points, &clusters, STARTS, seed, labels, error));
    tissue->group_count = clusters + 1;
    for (size_t i = 0; i < count; i++) {
        tissue->spots.items[i].group =
            tissue->inputs.items[tissue->spots.items[i].input].listed ? SL_NORMAL : labels[i] + 1;
    }
    SL_TRY(sl_tissue_pool(tissue, error));
    if (!tissue->has_list) {
        size_t normal = 0;
        SL_TRY(sl_tissue_guess_normal(run, tissue, &normal, error));
        sl_tissue_merge(tissue, normal, SL_NORMAL);
        for (size_t i = 0; i < count; i++) {
            tissue->spots.items[i].guessed = tissue->spots.items[i].group == SL_NORMAL;
        }
    }
    for (size_t clone = 1; clone < tissue->group_count; clone++) {
        tissue->groups[clone].purity = first_purity(tissue, clone, features);
    }
out:
    free(labels);
    free(scores);
    free(features);
    return status;
}
