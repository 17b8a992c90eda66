#include "engine/stats/leiden.h"

#include <stdbool.h>

#include "engine/base/names.h"
#include "engine/base/random.h"
#include "engine/stats/neighbours.h"

/* The second begins from the first's communities. */
enum { ITERATIONS = 2 };
/* A smaller gain, as a fraction of the node's degree, is rounding. */
static const double MIN_GAIN = 1e-9;

/* The arrays have room for the nodes of the first level. */
typedef struct {
    const sl_sparse *graph; /* of this level; a node's edge to itself holds the weight within it */
    double scale;           /* the resolution over the sum of all degrees */
    sl_random random;
    double *degrees;              /* [node] */
    size_t *communities, *parts;  /* [node]; the parts refine the communities */
    double *totals, *part_totals; /* [label]: sums of degrees */
    double *outward;              /* [part]: the weight of its edges to the rest of its community */
    size_t *sizes;                /* [label] */
    double *links;                /* [label]: the weight of one node's edges to it */
    size_t *linked, linked_count;
    size_t *order, *spare;
    bool *queued;
} solver;

/* With `within`, only edges inside the node's community count. */
static void gather_links(solver *self, size_t node, const size_t *labels, bool within)
{
    const sl_sparse *graph = self->graph;

    while (self->linked_count > 0) {
        self->links[self->linked[--self->linked_count]] = 0;
    }
    for (size_t at = graph->starts[node]; at < graph->starts[node + 1]; at++) {
        size_t other = graph->indexes[at];
        if (other == node || (within && self->communities[other] != self->communities[node])) {
            continue;
        }
        if (self->links[labels[other]] == 0) {
            self->linked[self->linked_count++] = labels[other];
        }
        self->links[labels[other]] += graph->values[at];
    }
}

static double gain_of(const solver *self, size_t node, size_t label, const double *totals)
{
    return self->links[label] - self->scale * self->degrees[node] * totals[label];
}

/* Returns how many labels are unused, which `spare` then lists. */
static size_t count_communities(solver *self)
{
    const sl_sparse *graph = self->graph;
    size_t unused = 0;

    memset(self->totals, 0, graph->rows * sizeof *self->totals);
    memset(self->sizes, 0, graph->rows * sizeof *self->sizes);
    for (size_t node = 0; node < graph->rows; node++) {
        self->degrees[node] = 0;
        for (size_t at = graph->starts[node]; at < graph->starts[node + 1]; at++) {
            self->degrees[node] += graph->values[at];
        }
        self->totals[self->communities[node]] += self->degrees[node];
        self->sizes[self->communities[node]]++;
    }
    for (size_t label = 0; label < graph->rows; label++) {
        if (self->sizes[label] == 0) {
            self->spare[unused++] = label;
        }
    }
    return unused;
}

/* A node that moves puts its neighbours back in the queue. Returns the number of communities. */
static size_t move_nodes(solver *self)
{
    const sl_sparse *graph = self->graph;
    size_t count = graph->rows;
    size_t unused = count_communities(self);

    sl_random_permutation(&self->random, self->order, count);
    memset(self->queued, true, count);
    for (size_t head = 0, waiting = count; waiting > 0; head = (head + 1) % count, waiting--) {
        size_t node = self->order[head];
        size_t old = self->communities[node];
        size_t best = old;
        self->totals[old] -= self->degrees[node];
        self->sizes[old]--;
        gather_links(self, node, self->communities, false);
        double gain = gain_of(self, node, old, self->totals) + MIN_GAIN * self->degrees[node];
        for (size_t i = 0; i < self->linked_count; i++) {
            double own = gain_of(self, node, self->linked[i], self->totals);
            best = own > gain ? self->linked[i] : best;
            gain = SL_MAX(gain, own);
        }
        best = gain < 0 && self->sizes[old] > 0 ? self->spare[--unused] : best;
        self->communities[node] = best;
        self->totals[best] += self->degrees[node];
        self->sizes[best]++;
        if (self->sizes[old] == 0) {
            self->spare[unused++] = old;
        }
        for (size_t at = graph->starts[node]; at < graph->starts[node + 1] && best != old; at++) {
            size_t other = graph->indexes[at];
            if (!self->queued[other] && self->communities[other] != best) {
                self->queued[other] = true;
                self->order[(head + waiting++) % count] = other;
            }
        }
        self->queued[node] = false;
    }
    return count - unused;
}

static bool is_well_connected(const solver *self, size_t part, size_t community)
{
    double own = self->part_totals[part];

    return self->outward[part] >= self->scale * own * (self->totals[community] - own);
}

/* Each node that is still alone joins the best well-connected part of its community. */
static void refine(solver *self)
{
    size_t count = self->graph->rows;

    for (size_t node = 0; node < count; node++) {
        gather_links(self, node, self->communities, true);
        self->parts[node] = node;
        self->sizes[node] = 1;
        self->part_totals[node] = self->degrees[node];
        self->outward[node] = self->links[self->communities[node]];
    }
    sl_random_permutation(&self->random, self->order, count);
    for (size_t i = 0; i < count; i++) {
        size_t node = self->order[i];
        size_t community = self->communities[node];
        size_t best = node;
        double gain = 0;
        if (self->sizes[node] != 1 || !is_well_connected(self, node, community)) {
            continue;
        }
        gather_links(self, node, self->parts, true);
        for (size_t k = 0; k < self->linked_count; k++) {
            double own = gain_of(self, node, self->linked[k], self->part_totals);
            if (own >= gain && is_well_connected(self, self->linked[k], community)) {
                best = self->linked[k];
                gain = own;
            }
        }
        if (best != node) {
            self->parts[node] = best;
            self->sizes[node] = 0;
            self->sizes[best]++;
            self->part_totals[best] += self->degrees[node];
            self->outward[best] += self->outward[node] - 2 * self->links[best];
        }
    }
}

/* Numbers the labels, which are below `count`, by their first node. Returns how many there are. */
static size_t renumber(size_t *labels, size_t count, size_t *numbers)
{
    size_t found = 0;

    memset(numbers, 0xFF, count * sizeof *numbers);
    for (size_t i = 0; i < count; i++) {
        numbers[labels[i]] = numbers[labels[i]] == SL_NONE ? found++ : numbers[labels[i]];
        labels[i] = numbers[labels[i]];
    }
    return found;
}

/* Makes each part a node of `coarser`, in the community of its nodes. */
static sl_status aggregate(solver *self, size_t parts, sl_sparse *coarser, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_sparse *graph = self->graph;
    sl_entries edges = {0};

    renumber(self->communities, graph->rows, self->spare);
    for (size_t node = 0; node < graph->rows; node++) {
        double rest = self->degrees[node];
        gather_links(self, node, self->parts, false);
        for (size_t i = 0; i < self->linked_count; i++) {
            size_t other = self->linked[i];
            if (other != self->parts[node]) {
                SL_TRY(sl_entries_add(&edges, self->parts[node], other, (float)self->links[other],
                                      error));
                rest -= self->links[other];
            }
        }
        SL_TRY(sl_entries_add(&edges, self->parts[node], self->parts[node], (float)rest, error));
        self->spare[self->parts[node]] = self->communities[node];
    }
    memcpy(self->communities, self->spare, parts * sizeof *self->communities);
    SL_TRY(sl_entries_finish(&edges, parts, parts, coarser, error));
    SL_TRY(sl_sparse_tidy(coarser, error));
out:
    sl_entries_free(&edges);
    return status;
}

/* It ends when no part grows, so each node of the last level is a connected community. */
static sl_status iterate(solver *self, const sl_sparse *graph, const sl_effort *effort,
                         size_t *labels, sl_error *error)
{
    sl_status status = SL_OK;
    sl_sparse level = {0};
    sl_sparse coarser = {0};

    self->graph = graph;
    for (size_t node = 0; node < graph->rows; node++) {
        self->communities[node] = labels[node];
        labels[node] = node;
    }
    while (move_nodes(self) < self->graph->rows) {
        SL_TRY(sl_effort_poll(effort, error));
        refine(self);
        size_t parts = renumber(self->parts, self->graph->rows, self->spare);
        if (parts == self->graph->rows) {
            break;
        }
        for (size_t node = 0; node < graph->rows; node++) {
            labels[node] = self->parts[labels[node]];
        }
        SL_TRY(aggregate(self, parts, &coarser, error));
        sl_sparse_free(&level);
        level = coarser;
        coarser = (sl_sparse){0};
        self->graph = &level;
    }
out:
    self->graph = graph;
    sl_sparse_free(&level);
    sl_sparse_free(&coarser);
    return status;
}

sl_status sl_leiden(const sl_sparse *graph, double resolution, sl_effort effort, size_t *labels,
                    size_t *communities, sl_error *error)
{
    sl_status status = SL_OK;
    size_t count = graph->rows;
    solver self = {.random = sl_random_stream(effort.seed, 0)};
    double total = 0;

    SL_ALLOC(self.degrees, 5 * count);
    SL_ALLOC(self.communities, 6 * count);
    SL_ALLOC(self.queued, count);
    self.totals = self.degrees + count;
    self.part_totals = self.totals + count;
    self.outward = self.part_totals + count;
    self.links = self.outward + count;
    self.parts = self.communities + count;
    self.sizes = self.parts + count;
    self.linked = self.sizes + count;
    self.order = self.linked + count;
    self.spare = self.order + count;
    for (size_t at = 0; at < sl_sparse_count(graph); at++) {
        total += graph->values[at];
    }
    self.scale = total > 0 ? resolution / total : 0;
    for (size_t node = 0; node < count; node++) {
        labels[node] = node;
    }
    for (int i = 0; i < ITERATIONS; i++) {
        SL_TRY(iterate(&self, graph, &effort, labels, error));
    }
    *communities = renumber(labels, count, self.spare);
out:
    free(self.queued);
    free(self.communities);
    free(self.degrees);
    return status;
}

sl_status sl_shared_neighbours(sl_points points, size_t neighbours, sl_effort effort,
                               sl_sparse *graph, sl_error *error)
{
    sl_status status = SL_OK;
    sl_neighbours nearest = {0};
    sl_entries edges = {0};
    size_t *marks = NULL; /* [point]: 1 more than the last point whose neighbourhood holds it */

    SL_ALLOC(marks, points.count);
    SL_TRY(sl_neighbours_find(points, neighbours, effort, &nearest, error));
    size_t each = nearest.each;
    for (size_t a = 0; a < points.count; a++) {
        marks[a] = a + 1;
        for (size_t i = 0; i < each; i++) {
            marks[nearest.items[a * each + i].point] = a + 1;
        }
        for (size_t i = 0; i < each; i++) {
            size_t b = nearest.items[a * each + i].point;
            size_t shared = 1;
            bool is_mutual = false;
            for (size_t k = 0; k < each; k++) {
                shared += marks[nearest.items[b * each + k].point] == a + 1;
                is_mutual |= nearest.items[b * each + k].point == a;
            }
            float weight = (float)shared / (float)(2 * (each + 1) - shared);
            SL_TRY(sl_entries_add(&edges, a, b, weight, error));
            SL_TRY(is_mutual ? SL_OK : sl_entries_add(&edges, b, a, weight, error));
        }
    }
    SL_TRY(sl_entries_finish(&edges, points.count, points.count, graph, error));
    SL_TRY(sl_sparse_tidy(graph, error));
out:
    free(marks);
    sl_entries_free(&edges);
    sl_neighbours_free(&nearest);
    return status;
}
