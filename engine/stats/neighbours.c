#include "engine/stats/neighbours.h"

#include <math.h>
#include <stdbool.h>

#include "engine/base/array.h"
#include "engine/base/parallel.h"
#include "engine/base/random.h"

/* A leaf has at least a quarter of the most, and so enough neighbours for each of its points. */
enum { MOST_EXACT = 2048, MOST_IN_LEAF = 4 * (SL_MAX_NEIGHBOURS + 1), TREES = 8, CUT_TRIALS = 8 };

typedef struct {
    sl_points points;
    sl_effort effort;
    sl_neighbours *found; /* with squared distances, until the end */
    size_t *order;        /* the points, leaf after leaf */
    SL_ARRAY(size_t) leaf_ends;
    sl_random random;
} forest;

/* Moves to the front those that are nearer to one random point than to another, and counts them. */
static size_t cut(forest *self, size_t *order, size_t count)
{
    const double *a = sl_point(self->points, order[sl_random_below(&self->random, count)]);
    const double *b = sl_point(self->points, order[sl_random_below(&self->random, count)]);
    size_t front = 0;

    for (size_t i = 0; i < count; i++) {
        size_t index = order[i];
        const double *point = sl_point(self->points, index);
        if (sl_squared_distance(point, a, self->points.dimensions) <
            sl_squared_distance(point, b, self->points.dimensions)) {
            order[i] = order[front];
            order[front++] = index;
        }
    }
    return front;
}

static sl_status grow(forest *self, size_t from, size_t to, size_t most, sl_error *error)
{
    sl_status status = SL_OK;
    size_t count = to - from;
    size_t least = SL_MAX(count / 16, MOST_IN_LEAF / 4);
    size_t front = 0;

    if (count <= most) {
        SL_PUSH(self->leaf_ends, to);
        return SL_OK;
    }
    for (int trial = 0; trial < CUT_TRIALS && SL_MIN(front, count - front) < least; trial++) {
        front = cut(self, self->order + from, count);
    }
    front = SL_MIN(SL_MAX(front, least), count - least);
    SL_TRY(grow(self, from, from + front, most, error));
    SL_TRY(grow(self, from + front, to, most, error));
out:
    return status;
}

static void offer(const sl_neighbours *found, size_t point, sl_neighbour other)
{
    sl_neighbour *list = found->items + point * found->each;
    size_t at = found->each - 1;

    if (other.distance >= list[at].distance) {
        return;
    }
    for (size_t i = 0; i < at; i++) {
        if (list[i].point == other.point) {
            return;
        }
    }
    for (; at > 0 && list[at - 1].distance > other.distance; at--) {
        list[at] = list[at - 1];
    }
    list[at] = other;
}

static sl_status search_leaf(void *context, size_t leaf, int thread, sl_error *error)
{
    const forest *self = context;
    size_t from = leaf ? self->leaf_ends.items[leaf - 1] : 0;

    (void)thread;
    for (size_t i = from; i < self->leaf_ends.items[leaf]; i++) {
        for (size_t k = from; k < i; k++) {
            size_t a = self->order[i];
            size_t b = self->order[k];
            float distance = (float)sl_squared_distance(
                sl_point(self->points, a), sl_point(self->points, b), self->points.dimensions);
            offer(self->found, a, (sl_neighbour){(uint32_t)b, distance});
            offer(self->found, b, (sl_neighbour){(uint32_t)a, distance});
        }
    }
    return sl_effort_poll(&self->effort, error);
}

sl_status sl_neighbours_find(sl_points points, size_t each, sl_effort effort, sl_neighbours *found,
                             sl_error *error)
{
    sl_status status = SL_OK;
    bool exact = points.count <= MOST_EXACT;
    forest self = {points, effort, found, .random = sl_random_stream(effort.seed, 0)};

    found->each = SL_MIN(SL_MIN(each, SL_MAX_NEIGHBOURS), SL_MAX(points.count, 1) - 1);
    SL_ALLOC(found->items, points.count * found->each);
    SL_ALLOC(self.order, points.count);
    for (size_t i = 0; i < points.count * found->each; i++) {
        found->items[i] = (sl_neighbour){UINT32_MAX, INFINITY};
    }
    for (int tree = 0; tree < (exact ? 1 : TREES) && found->each; tree++) {
        self.leaf_ends.count = 0;
        sl_random_permutation(&self.random, self.order, points.count);
        SL_TRY(grow(&self, 0, points.count, exact ? MOST_EXACT : MOST_IN_LEAF, error));
        SL_TRY(sl_parallel_for(effort.threads, self.leaf_ends.count, search_leaf, &self, error));
    }
    for (size_t i = 0; i < points.count * found->each; i++) {
        found->items[i].distance = sqrtf(found->items[i].distance);
    }
out:
    free(self.leaf_ends.items);
    free(self.order);
    return status;
}

void sl_neighbours_free(sl_neighbours *found)
{
    free(found->items);
    *found = (sl_neighbours){0};
}
