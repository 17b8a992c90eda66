#include "engine/stats/neighbor_joining.h"

#include <math.h>

#include "engine/base/array.h"

typedef struct {
    float *distances;
    size_t width, active;
    double *sums;    /* [row] */
    uint32_t *nodes; /* [row]; SL_NO_NODE for the side of the outgroup */
    sl_tree *tree;
    uint32_t next_node;
    uint32_t open_node; /* the last one joined to the outgroup, which lacks its second child */
} joining;

static void find_neighbors(const joining *self, size_t pair[2])
{
    double others = (double)self->active - 2;
    double best = INFINITY;

    for (size_t a = 1; a < self->active; a++) {
        const float *row = self->distances + a * self->width;
        double limit = best + self->sums[a];
        for (size_t b = 0; b < a; b++) {
            double value = others * row[b] - self->sums[b];
            if (value < limit) {
                limit = value;
                best = value - self->sums[a];
                pair[0] = b;
                pair[1] = a;
            }
        }
    }
}

/* Returns the node that stands for both rows from now on. */
static uint32_t link_pair(joining *self, const size_t pair[2])
{
    sl_tree *tree = self->tree;
    uint32_t parent = self->next_node++;
    double between = fmax(self->distances[pair[0] * self->width + pair[1]], 0);
    double lead = (self->sums[pair[0]] - self->sums[pair[1]]) / ((double)self->active - 2);
    double first = fmin(fmax((between + lead) / 2, 0), between);
    double lengths[2] = {first, between - first};
    int children = 0;

    for (int side = 0; side < 2; side++) {
        uint32_t node = self->nodes[pair[side]];
        if (node == SL_NO_NODE) {
            sl_tree_link(tree, self->open_node, 1, parent);
            self->open_node = node = parent;
        } else {
            sl_tree_link(tree, parent, children++, node);
        }
        tree->nodes[node].length = lengths[side];
    }
    return children == 2 ? parent : SL_NO_NODE;
}

/* The joined node takes the first row, and the last row moves into the second. */
static void merge_rows(joining *self, const size_t pair[2], uint32_t node)
{
    size_t width = self->width;
    float *kept = self->distances + pair[0] * width;
    float *gone = self->distances + pair[1] * width;
    float between = kept[pair[1]];
    double sum = 0;

    for (size_t k = 0; k < self->active; k++) {
        float merged = k == pair[0] || k == pair[1] ? 0 : (kept[k] + gone[k] - between) / 2;
        self->sums[k] += (double)merged - kept[k] - gone[k];
        kept[k] = self->distances[k * width + pair[0]] = merged;
        sum += merged;
    }
    self->sums[pair[0]] = sum;
    self->nodes[pair[0]] = node;

    size_t last = --self->active;
    for (size_t k = 0; k < last; k++) {
        gone[k] = self->distances[k * width + pair[1]] = self->distances[last * width + k];
    }
    gone[pair[1]] = 0;
    self->sums[pair[1]] = self->sums[last];
    self->nodes[pair[1]] = self->nodes[last];
}

sl_status sl_neighbor_join(float *distances, size_t leaves, sl_status (*poll)(void *, sl_error *),
                           void *context, sl_tree *tree, sl_error *error)
{
    sl_status status = SL_OK;
    joining self = {.distances = distances,
                    .width = leaves + 1,
                    .active = leaves + 1,
                    .tree = tree,
                    .next_node = (uint32_t)leaves,
                    .open_node = SL_NO_NODE};

    SL_TRY(sl_tree_init(tree, leaves, error));
    SL_ALLOC(self.sums, self.width);
    SL_ALLOC(self.nodes, self.width);
    for (size_t a = 0; a < self.width; a++) {
        self.nodes[a] = a < leaves ? (uint32_t)a : SL_NO_NODE;
        for (size_t b = 0; b < self.width; b++) {
            self.sums[a] += distances[a * self.width + b];
        }
    }
    while (self.active > 2) {
        size_t pair[2] = {0, 1};
        find_neighbors(&self, pair);
        merge_rows(&self, pair, link_pair(&self, pair));
        SL_TRY(poll ? poll(context, error) : SL_OK);
    }
    uint32_t last = SL_MIN(self.nodes[0], self.nodes[1]);
    sl_tree_link(tree, self.open_node, 1, last);
    tree->nodes[last].length = fmax(distances[1], 0);
out:
    free(self.sums);
    free(self.nodes);
    return status;
}
