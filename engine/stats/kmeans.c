#include "engine/stats/kmeans.h"

#include <math.h>
#include <string.h>

#include "engine/base/array.h"
#include "engine/base/names.h"
#include "engine/base/random.h"

enum { DEFAULT_ROUNDS = 100 };

typedef struct {
    const double *points;
    size_t count, dimensions;
    bool mirrored;
    size_t room;       /* for clusters */
    size_t clusters;   /* in use */
    double *centres;   /* [dimension][room], so that a point meets all centres in one sweep */
    double *squares;   /* [cluster]: the centre's squared length */
    double *products;  /* [cluster] */
    size_t *sizes;     /* [cluster] */
    double *distances; /* [point]: squared, to its centre */
    size_t *labels;
    bool *negated;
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

/* Makes the point a centre, and returns the inertia that is left. */
static double add_centre(search *self, size_t chosen)
{
    double inertia = 0;

    for (size_t d = 0; d < self->dimensions; d++) {
        self->centres[d * self->room + self->clusters] = point_at(self, chosen)[d];
    }
    for (size_t i = 0; i < self->count; i++) {
        double distance = distance_between(self, i, chosen);
        self->distances[i] = self->clusters ? fmin(self->distances[i], distance) : distance;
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
            for (size_t i = 0; i < self->count; i++) {
                left += fmin(self->distances[i], distance_between(self, i, candidate));
            }
            best = left < least ? candidate : best;
            least = fmin(least, left);
        }
        inertia = add_centre(self, best);
    }
}

/* Returns whether the point moved. */
static bool assign_point(search *self, size_t index)
{
    const double *point = point_at(self, index);
    double *restrict products = self->products;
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
    self->distances[index] = fmax(square + least, 0);
    return moved;
}

static bool assign_points(search *self)
{
    bool moved = false;

    for (size_t k = 0; k < self->clusters; k++) {
        self->squares[k] = 0;
        for (size_t d = 0; d < self->dimensions; d++) {
            double value = self->centres[d * self->room + k];
            self->squares[k] += value * value;
        }
    }
    for (size_t i = 0; i < self->count; i++) {
        moved |= assign_point(self, i);
    }
    return moved;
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

/* Moves each centre to the mean of its points, and returns the inertia. */
static double move_centres(search *self)
{
    double inertia = 0;

    fill_empty_clusters(self);
    memset(self->centres, 0, self->dimensions * self->room * sizeof *self->centres);
    for (size_t i = 0; i < self->count; i++) {
        double share = (self->negated[i] ? -1 : 1) / (double)self->sizes[self->labels[i]];
        for (size_t d = 0; d < self->dimensions; d++) {
            self->centres[d * self->room + self->labels[i]] += share * point_at(self, i)[d];
        }
    }
    for (size_t i = 0; i < self->count; i++) {
        for (size_t d = 0; d < self->dimensions; d++) {
            double value = self->negated[i] ? -point_at(self, i)[d] : point_at(self, i)[d];
            double apart = value - self->centres[d * self->room + self->labels[i]];
            inertia += apart * apart;
        }
    }
    return inertia;
}

static void keep(search *self, double inertia, sl_kmeans *result)
{
    size_t *numbers = self->sizes;

    result->inertia = inertia;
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

sl_status sl_kmeans_fit(const double *points, size_t count, size_t dimensions,
                        sl_kmeans_options options, sl_kmeans *result, sl_error *error)
{
    sl_status status = SL_OK;
    size_t room = SL_MIN(SL_MAX(options.clusters, 1), count);
    size_t rounds = options.rounds ? options.rounds : DEFAULT_ROUNDS;
    search self = {.points = points,
                   .count = count,
                   .dimensions = dimensions,
                   .mirrored = options.mirrored,
                   .room = room};

    *result = (sl_kmeans){0};
    SL_ALLOC(result->labels, count);
    SL_ALLOC(result->negated, count);
    SL_ALLOC(result->centres, room * dimensions);
    SL_ALLOC(self.centres, room * dimensions);
    SL_ALLOC(self.squares, room);
    SL_ALLOC(self.products, room);
    SL_ALLOC(self.sizes, room);
    SL_ALLOC(self.distances, count);
    SL_ALLOC(self.labels, count);
    SL_ALLOC(self.negated, count);
    for (size_t start = 0; start < SL_MAX(options.starts, 1) && count > 0; start++) {
        sl_random random = sl_random_stream(options.seed, start);
        double inertia = 0;
        choose_centres(&self, &random);
        for (size_t round = 0; round < rounds && (assign_points(&self) || round == 0); round++) {
            inertia = move_centres(&self);
        }
        if (start == 0 || inertia < result->inertia) {
            keep(&self, inertia, result);
        }
    }
out:
    free(self.centres);
    free(self.squares);
    free(self.products);
    free(self.sizes);
    free(self.distances);
    free(self.labels);
    free(self.negated);
    return status;
}

void sl_kmeans_free(sl_kmeans *result)
{
    free(result->labels);
    free(result->negated);
    free(result->centres);
    *result = (sl_kmeans){0};
}
