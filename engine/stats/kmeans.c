#include "engine/stats/kmeans.h"

#include <math.h>
#include <stdatomic.h>
#include <string.h>

#include "engine/base/array.h"
#include "engine/base/names.h"
#include "engine/base/parallel.h"
#include "engine/base/pipeline.h"
#include "engine/base/random.h"

/* A thread takes so many points at a time that they hold about this many values. */
enum { DEFAULT_ROUNDS = 100, VALUES_AT_ONCE = 1 << 14 };

typedef struct {
    const double *points;
    size_t count, dimensions;
    bool mirrored;
    size_t room;       /* for clusters */
    size_t clusters;   /* in use */
    double *centres;   /* [dimension][room], so that a point meets all centres in one sweep */
    double *squares;   /* [cluster]: the centre's squared length */
    size_t *sizes;     /* [cluster] */
    double *distances; /* [point]: squared, to its centre */
    size_t *labels;
    bool *negated;
    double inertia;

    int threads;
    size_t candidate;     /* for a centre */
    double *to_candidate; /* [point]: squared */
    atomic_bool moved;
} search;

static const double *point_at(const search *self, size_t point)
{
    return self->points + point * self->dimensions;
}

static double distance_between(const search *self, size_t first, size_t second)
{
    const double *a = point_at(self, first);
    const double *b = point_at(self, second);
    double apart = 0;
    double mirrored = 0;

    for (size_t d = 0; d < self->dimensions; d++) {
        apart += (a[d] - b[d]) * (a[d] - b[d]);
        mirrored += (a[d] + b[d]) * (a[d] + b[d]);
    }
    return self->mirrored && mirrored < apart ? mirrored : apart;
}

static sl_status each_point(search *self, sl_range_task *task, sl_error *error)
{
    return sl_parallel_ranges(self->threads, self->count,
                              VALUES_AT_ONCE / SL_MAX(self->dimensions, 1) + 1, task, self, error);
}

static sl_status measure_points(void *context, size_t from, size_t to, sl_error *error)
{
    const search *self = context;

    (void)error;
    for (size_t i = from; i < to; i++) {
        self->to_candidate[i] = distance_between(self, i, self->candidate);
    }
    return SL_OK;
}

static void measure_from(search *self, size_t candidate)
{
    sl_error none;

    self->candidate = candidate;
    each_point(self, measure_points, &none);
}

/* Makes the point a centre, and returns the inertia that is left. */
static double add_centre(search *self, size_t chosen)
{
    double inertia = 0;

    for (size_t d = 0; d < self->dimensions; d++) {
        self->centres[d * self->room + self->clusters] = point_at(self, chosen)[d];
    }
    measure_from(self, chosen);
    for (size_t i = 0; i < self->count; i++) {
        double distance = self->to_candidate[i];
        self->distances[i] = self->clusters ? SL_MIN(self->distances[i], distance) : distance;
        inertia += self->distances[i];
    }
    self->clusters++;
    return inertia;
}

static size_t draw_by_distance(const search *self, double inertia, sl_random *random)
{
    double left = inertia * sl_random_uniform(random);
    size_t drawn = 0;

    for (size_t i = 0; i < self->count && left > 0; i++) {
        drawn = self->distances[i] > 0 ? i : drawn;
        left -= self->distances[i];
    }
    return drawn;
}

static void choose_centres(search *self, sl_random *random)
{
    size_t trials = 2 + (size_t)log((double)self->room);

    self->clusters = 0;
    double inertia = add_centre(self, sl_random_below(random, self->count));
    while (self->clusters < self->room && inertia > 0) {
        size_t best = 0;
        double least = INFINITY;
        for (size_t trial = 0; trial < trials; trial++) {
            size_t candidate = draw_by_distance(self, inertia, random);
            double left = 0;
            measure_from(self, candidate);
            for (size_t i = 0; i < self->count; i++) {
                left += SL_MIN(self->distances[i], self->to_candidate[i]);
            }
            best = left < least ? candidate : best;
            least = fmin(least, left);
        }
        inertia = add_centre(self, best);
    }
}

/* Returns whether the point moved. `products` has room for each cluster. */
static bool assign_point(const search *self, size_t index, double *restrict products)
{
    const double *point = point_at(self, index);
    double square = 0;
    double least = INFINITY;
    size_t best = 0;

    memset(products, 0, self->clusters * sizeof *products);
    for (size_t d = 0; d < self->dimensions; d++) {
        const double *restrict centres = self->centres + d * self->room;
        double value = point[d];
        size_t clusters = value != 0 ? self->clusters : 0;
        for (size_t k = 0; k < clusters; k++) {
            products[k] += value * centres[k];
        }
        square += value * value;
    }
    for (size_t k = 0; k < self->clusters; k++) {
        double distance = self->squares[k] - 2 * (self->mirrored ? fabs(products[k]) : products[k]);
        if (distance < least) {
            least = distance;
            best = k;
        }
    }
    bool negated = self->mirrored && products[best] < 0;
    bool moved = self->labels[index] != best || self->negated[index] != negated;
    self->labels[index] = best;
    self->negated[index] = negated;
    self->distances[index] = SL_MAX(square + least, 0);
    return moved;
}

static sl_status assign_range(void *context, size_t from, size_t to, sl_error *error)
{
    search *self = context;
    sl_status status = SL_OK;
    double *products = NULL;
    bool moved = false;

    SL_ALLOC(products, self->clusters);
    for (size_t i = from; i < to; i++) {
        moved |= assign_point(self, i, products);
    }
    if (moved) {
        self->moved = true;
    }
out:
    free(products);
    return status;
}

static sl_status assign_points(search *self, sl_error *error)
{
    self->moved = false;
    for (size_t k = 0; k < self->clusters; k++) {
        self->squares[k] = 0;
        for (size_t d = 0; d < self->dimensions; d++) {
            double value = self->centres[d * self->room + k];
            self->squares[k] += value * value;
        }
    }
    return each_point(self, assign_range, error);
}

/* A cluster that has lost its points takes the farthest point of a cluster that can spare one. */
static void fill_empty_clusters(search *self)
{
    memset(self->sizes, 0, self->clusters * sizeof *self->sizes);
    for (size_t i = 0; i < self->count; i++) {
        self->sizes[self->labels[i]]++;
    }
    for (size_t k = 0; k < self->clusters; k++) {
        size_t farthest = SL_NONE;
        for (size_t i = 0; i < self->count && self->sizes[k] == 0; i++) {
            if (self->sizes[self->labels[i]] > 1 &&
                (farthest == SL_NONE || self->distances[i] > self->distances[farthest])) {
                farthest = i;
            }
        }
        if (farthest != SL_NONE) {
            self->sizes[self->labels[farthest]]--;
            self->labels[farthest] = k;
            self->sizes[k] = 1;
        }
    }
}

/* Moves each centre to the mean of its points. */
static void move_centres(search *self)
{
    fill_empty_clusters(self);
    memset(self->centres, 0, self->dimensions * self->room * sizeof *self->centres);
    for (size_t i = 0; i < self->count; i++) {
        double share = (self->negated[i] ? -1 : 1) / (double)self->sizes[self->labels[i]];
        for (size_t d = 0; d < self->dimensions; d++) {
            self->centres[d * self->room + self->labels[i]] += share * point_at(self, i)[d];
        }
    }
}

static double inertia_of(const search *self)
{
    double inertia = 0;

    for (size_t i = 0; i < self->count; i++) {
        for (size_t d = 0; d < self->dimensions; d++) {
            double value = self->negated[i] ? -point_at(self, i)[d] : point_at(self, i)[d];
            double apart = value - self->centres[d * self->room + self->labels[i]];
            inertia += apart * apart;
        }
    }
    return inertia;
}

static void keep(search *self, sl_kmeans *result)
{
    size_t *numbers = self->sizes;

    result->inertia = self->inertia;
    result->clusters = 0;
    for (size_t k = 0; k < self->clusters; k++) {
        numbers[k] = SL_NONE;
    }
    for (size_t i = 0; i < self->count; i++) {
        size_t k = self->labels[i];
        if (numbers[k] == SL_NONE) {
            numbers[k] = result->clusters++;
            for (size_t d = 0; d < self->dimensions; d++) {
                result->centres[numbers[k] * self->dimensions + d] =
                    self->centres[d * self->room + k];
            }
        }
        result->labels[i] = numbers[k];
        result->negated[i] = self->negated[i];
    }
}

static sl_status make_room(search *self, sl_error *error)
{
    sl_status status = SL_OK;

    SL_ALLOC(self->centres, self->room * self->dimensions);
    SL_ALLOC(self->squares, self->room);
    SL_ALLOC(self->sizes, self->room);
    SL_ALLOC(self->distances, self->count);
    SL_ALLOC(self->to_candidate, self->count);
    SL_ALLOC(self->labels, self->count);
    SL_ALLOC(self->negated, self->count);
out:
    return status;
}

static void free_search(search *self)
{
    free(self->centres);
    free(self->squares);
    free(self->sizes);
    free(self->distances);
    free(self->to_candidate);
    free(self->labels);
    free(self->negated);
}

typedef struct {
    sl_kmeans_options options;
    search *searches; /* [slot] */
    sl_kmeans *result;
} contest;

static sl_status try_start(void *context, sl_batch start, sl_error *error)
{
    const contest *all = context;
    search *self = &all->searches[start.slot];
    sl_status status = SL_OK;
    sl_random random = sl_random_stream(all->options.seed, start.index);
    size_t rounds = all->options.rounds ? all->options.rounds : DEFAULT_ROUNDS;

    choose_centres(self, &random);
    for (size_t round = 0; round < rounds; round++) {
        SL_TRY(assign_points(self, error));
        if (!self->moved && round > 0) {
            break;
        }
        move_centres(self);
    }
    self->inertia = inertia_of(self);
out:
    return status;
}

static sl_status keep_best(void *context, sl_batch start, sl_error *error)
{
    const contest *all = context;

    (void)error;
    if (start.index == 0 || all->searches[start.slot].inertia < all->result->inertia) {
        keep(&all->searches[start.slot], all->result);
    }
    return SL_OK;
}

sl_status sl_kmeans_fit(const double *points, size_t count, size_t dimensions,
                        sl_kmeans_options options, sl_kmeans *result, sl_error *error)
{
    sl_status status = SL_OK;
    size_t room = SL_MIN(SL_MAX(options.clusters, 1), count);
    size_t starts = count > 0 ? SL_MAX(options.starts, 1) : 0;
    size_t slots = SL_MIN(sl_pipeline_slots(options.threads), starts);
    contest all = {options, NULL, result};

    *result = (sl_kmeans){0};
    SL_ALLOC(result->labels, count);
    SL_ALLOC(result->negated, count);
    SL_ALLOC(result->centres, room * dimensions);
    SL_ALLOC(all.searches, slots);
    for (size_t i = 0; i < slots; i++) {
        /* The threads share out the starts, or the points of a single start. */
        all.searches[i] =
            (search){points,           count, dimensions,
                     options.mirrored, room,  .threads = starts == 1 ? options.threads : 1};
        SL_TRY(make_room(&all.searches[i], error));
    }
    SL_TRY(sl_pipeline_run(&(sl_pipeline){starts, NULL, try_start, keep_best, &all},
                           options.threads, error));
out:
    for (size_t i = 0; all.searches && i < slots; i++) {
        free_search(&all.searches[i]);
    }
    free(all.searches);
    return status;
}

void sl_kmeans_free(sl_kmeans *result)
{
    free(result->labels);
    free(result->negated);
    free(result->centres);
    *result = (sl_kmeans){0};
}
