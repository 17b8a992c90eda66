#include "engine/stats/clusters.h"

#include <math.h>
#include <string.h>

#include "engine/base/array.h"
#include "engine/base/parallel.h"
#include "engine/base/random.h"
#include "engine/stats/kmeans.h"

enum { MOST_FITTED = 5000, MOST_JUDGED = 2000, CURVE_STARTS = 8 };

/* Up to `most` of the points, at random. All zero is empty. */
typedef struct {
    sl_points points;
    double *values;
    size_t *order; /* which they are */
} subset;

static sl_status take_subset(sl_points all, size_t most, uint64_t seed, subset *some,
                             sl_error *error)
{
    sl_status status = SL_OK;
    sl_random random = sl_random_stream(seed, most);
    size_t count = SL_MIN(all.count, most);

    SL_ALLOC(some->order, all.count);
    SL_ALLOC(some->values, count * all.dimensions);
    sl_random_permutation(&random, some->order, all.count);
    for (size_t i = 0; i < count; i++) {
        memcpy(some->values + i * all.dimensions, sl_point(all, some->order[i]),
               all.dimensions * sizeof *some->values);
    }
    some->points = (sl_points){some->values, count, all.dimensions};
out:
    return status;
}

static void free_subset(subset *some)
{
    free(some->values);
    free(some->order);
}

static size_t nearest_of(sl_points centres, const double *point)
{
    size_t nearest = 0;
    double least = INFINITY;

    for (size_t k = 0; k < centres.count; k++) {
        double distance = sl_squared_distance(point, sl_point(centres, k), centres.dimensions);
        nearest = distance < least ? k : nearest;
        least = fmin(least, distance);
    }
    return nearest;
}

sl_status sl_number_by_size(size_t *labels, size_t count, size_t *clusters, sl_error *error)
{
    sl_status status = SL_OK;
    size_t filled = 0;
    struct {
        size_t size, rank;
    } *found = NULL;

    SL_ALLOC(found, *clusters);
    for (size_t i = 0; i < count; i++) {
        filled += found[labels[i]].size++ == 0;
    }
    for (size_t a = 0; a < *clusters; a++) {
        for (size_t b = 0; b < a; b++) {
            found[found[a].size > found[b].size ? b : a].rank++;
        }
    }
    for (size_t i = 0; i < count; i++) {
        labels[i] = found[labels[i]].rank;
    }
    *clusters = filled;
out:
    free(found);
    return status;
}

sl_status sl_cluster_points(sl_points points, size_t *clusters, size_t starts, uint64_t seed,
                            size_t *labels, sl_error *error)
{
    return sl_cluster_points_with(points, clusters, starts, (sl_effort){.seed = seed}, labels,
                                  error);
}

sl_status sl_cluster_points_with(sl_points points, size_t *clusters, size_t starts,
                                 sl_effort effort, size_t *labels, sl_error *error)
{
    sl_status status = SL_OK;
    sl_kmeans_options options = {
        .clusters = *clusters, .starts = starts, .seed = effort.seed, .threads = effort.threads};
    subset some = {0};
    sl_kmeans fit = {0};

    SL_TRY(take_subset(points, MOST_FITTED, effort.seed, &some, error));
    SL_TRY(sl_kmeans_fit(some.values, some.points.count, points.dimensions, options, &fit, error));
    for (size_t i = 0; i < points.count; i++) {
        labels[i] = nearest_of((sl_points){fit.centres, fit.clusters, points.dimensions},
                               sl_point(points, i));
    }
    SL_TRY(sl_number_by_size(labels, points.count, clusters, error));
out:
    sl_kmeans_free(&fit);
    free_subset(&some);
    return status;
}

/* `distances` are the point's sums to each cluster's points. One that is alone in its cluster has
 * 0. */
static double silhouette_of(const double *distances, const size_t *sizes, size_t clusters,
                            size_t own)
{
    double within = distances[own] / fmax((double)sizes[own] - 1, 1);
    double beside = INFINITY;

    for (size_t k = 0; k < clusters; k++) {
        beside = k != own && sizes[k] ? fmin(beside, distances[k] / (double)sizes[k]) : beside;
    }
    return sizes[own] > 1 && isfinite(beside) && beside + within > 0
               ? (beside - within) / fmax(beside, within)
               : 0;
}

sl_status sl_silhouette(sl_points points, const size_t *labels, size_t clusters, uint64_t seed,
                        double *silhouette, sl_error *error)
{
    sl_status status = SL_OK;
    subset some = {0};
    double *distances = NULL; /* [point][cluster] */
    size_t *sizes = NULL;

    *silhouette = clusters > 1 ? 0 : NAN;
    SL_TRY(take_subset(points, clusters > 1 ? MOST_JUDGED : 0, seed, &some, error));
    size_t count = some.points.count;
    SL_ALLOC(distances, count * clusters);
    SL_ALLOC(sizes, clusters);
    for (size_t a = 0; a < count; a++) {
        sizes[labels[some.order[a]]]++;
        for (size_t b = 0; b < a; b++) {
            double distance = sqrt(sl_squared_distance(
                sl_point(some.points, a), sl_point(some.points, b), points.dimensions));
            distances[a * clusters + labels[some.order[b]]] += distance;
            distances[b * clusters + labels[some.order[a]]] += distance;
        }
    }
    for (size_t a = 0; a < count; a++) {
        *silhouette +=
            silhouette_of(distances + a * clusters, sizes, clusters, labels[some.order[a]]) /
            (double)count;
    }
out:
    free(sizes);
    free(distances);
    free_subset(&some);
    return status;
}

typedef struct {
    sl_points points;
    sl_effort effort;
    double *silhouettes;
} curve;

static sl_status judge_count(void *context, size_t index, int thread, sl_error *error)
{
    const curve *self = context;
    sl_status status = SL_OK;
    size_t wanted = index + 2;
    size_t clusters = wanted;
    size_t *labels = NULL;

    (void)thread;
    self->silhouettes[wanted] = -1;
    SL_TRY(sl_effort_poll(&self->effort, error));
    SL_ALLOC(labels, self->points.count);
    SL_TRY(
        sl_cluster_points(self->points, &clusters, CURVE_STARTS, self->effort.seed, labels, error));
    if (clusters == wanted) {
        SL_TRY(sl_silhouette(self->points, labels, clusters, self->effort.seed,
                             &self->silhouettes[wanted], error));
    }
out:
    free(labels);
    return status;
}

sl_status sl_silhouette_curve(sl_points points, size_t most, sl_effort effort, double *silhouettes,
                              sl_error *error)
{
    sl_status status = SL_OK;
    subset some = {0};

    SL_TRY(take_subset(points, MOST_JUDGED, effort.seed, &some, error));
    curve self = {some.points, effort, silhouettes};
    SL_TRY(sl_parallel_for(effort.threads, SL_MAX(most, 1) - 1, judge_count, &self, error));
out:
    free_subset(&some);
    return status;
}
