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

typedef struct {
    const sl_tissue *tissue;
    double *shares;   /* [window] */
    double *features; /* [spot][window] */
} description;

/* How far each spot, pooled with its neighbours, departs from the tissue's mean in each window. */
static sl_status describe_spots(void *context, size_t from, size_t to, sl_error *error)
{
    const description *self = context;
    const sl_tissue *tissue = self->tissue;
    const sl_sparse *neighbours = &tissue->neighbours;
    size_t windows = count_windows(tissue);

    (void)error;
    for (size_t spot = from; spot < to; spot++) {
        for (size_t window = 0; window < windows; window++) {
            double share = self->shares[window];
            double sum = window_sum(tissue, spot, window);
            double total = tissue->spots.items[spot].total;
            for (size_t at = neighbours->starts[spot]; at < neighbours->starts[spot + 1]; at++) {
                sum += window_sum(tissue, neighbours->indexes[at], window);
                total += tissue->spots.items[neighbours->indexes[at]].total;
            }
            self->features[spot * windows + window] =
                sqrt(share) * fmin(sum / (total * share), MOST_RATIO);
        }
    }
    return SL_OK;
}

/* `scores` is [spot][component]. */
static sl_status find_components(const sl_tissue *tissue, uint64_t seed, double *scores,
                                 sl_error *error)
{
    sl_status status = SL_OK;
    size_t count = tissue->spots.count;
    size_t windows = count_windows(tissue);
    description self = {.tissue = tissue};

    SL_ALLOC(self.shares, windows);
    SL_ALLOC(self.features, count * windows);
    for (size_t window = 0; window < windows; window++) {
        self.shares[window] = window_share(tissue, window);
    }
    SL_TRY(
        sl_parallel_ranges(tissue->threads, count, SL_SPOTS_AT_ONCE, describe_spots, &self, error));
    SL_TRY(sl_pca((sl_points){self.features, count, windows}, COMPONENTS, seed, scores, error));
out:
    free(self.features);
    free(self.shares);
    return status;
}

static sl_status count_clusters(sl_run *run, sl_points points, size_t *clusters, sl_error *error)
{
    sl_status status = SL_OK;
    double silhouettes[MOST_CHOSEN + 1];
    size_t expected = (size_t)sl_run_integer(run, "clones") + 1;

    if (!sl_run_has(run, "clones")) {
        SL_TRY(sl_silhouette_curve(points, MOST_CHOSEN, sl_run_effort(run), silhouettes, error));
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

typedef struct {
    size_t count;
    size_t spots[KS_SPOTS];
} some_spots;

/* Sets each spot's share in the window, and returns their mean. */
static double find_shares(const sl_tissue *tissue, const some_spots *some, size_t window,
                          double *shares)
{
    double sum = 0;

    for (size_t i = 0; i < some->count; i++) {
        sum += shares[i] =
            window_sum(tissue, some->spots[i], window) / tissue->spots.items[some->spots[i]].total;
    }
    return sum / fmax((double)some->count, 1);
}

/* One copy lost or gained moves a window by half the purity. */
static sl_status find_first_purity(void *context, size_t index, int thread, sl_error *error)
{
    sl_tissue *tissue = context;
    sl_status status = SL_OK;
    some_spots clone;
    some_spots normal;
    double *shifts = NULL;
    size_t count = 0;

    (void)thread;
    SL_ALLOC(shifts, count_windows(tissue));
    clone.count = sl_tissue_sample(tissue, index + 1, KS_SPOTS, clone.spots);
    normal.count = sl_tissue_sample(tissue, SL_NORMAL, KS_SPOTS, normal.spots);
    for (size_t window = 0; window < count_windows(tissue) && clone.count && normal.count;
         window++) {
        double shares[2][KS_SPOTS];
        double means[] = {find_shares(tissue, &clone, window, shares[0]),
                          find_shares(tissue, &normal, window, shares[1])};
        if (means[1] > 0 &&
            sl_ks_distance(shares[0], clone.count, shares[1], normal.count) >
                KS_CRITICAL * sqrt(1 / (double)clone.count + 1 / (double)normal.count)) {
            shifts[count++] = fabs(means[0] / means[1] - 1);
        }
    }
    tissue->groups[index + 1].purity =
        count ? fmin(2 * sl_quantile(shifts, count, 0.75), 1) : USUAL_PURITY;
out:
    free(shifts);
    return status;
}

sl_status sl_tissue_start(sl_run *run, sl_tissue *tissue, sl_error *error)
{
    sl_status status = SL_OK;
    size_t count = tissue->spots.count;
    sl_effort effort = sl_run_effort(run);
    double *scores = NULL;
    size_t *labels = NULL;
    size_t clusters = 0;

    SL_ALLOC(scores, count * COMPONENTS);
    SL_ALLOC(labels, count);
    SL_TRY(find_components(tissue, effort.seed, scores, error));
    sl_points points = {scores, count, COMPONENTS};
    SL_TRY(count_clusters(run, points, &clusters, error));
    SL_TRY(sl_cluster_points_with(points, &clusters, STARTS, effort, labels, error));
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
    SL_TRY(
        sl_parallel_for(effort.threads, tissue->group_count - 1, find_first_purity, tissue, error));
out:
    free(labels);
    free(scores);
    return status;
}
