#include "engine/snv/regraft.h"

#include <math.h>
#include <string.h>

#include "engine/base/array.h"
#include "engine/base/vectorised.h"

/* Places this far below the best, in log-likelihood, are not drawn. */
static const float HOPELESS = 16;

/* A place on the branch of `node`: just below the event `after`, or at the top for SL_NO_NODE. */
typedef struct sl_snv_gap {
    float score;
    uint32_t node, after;
} gap;

sl_status sl_snv_events_init(sl_snv_events *events, size_t cells, size_t count, sl_error *error)
{
    sl_status status = SL_OK;

    *events = (sl_snv_events){.count = count, .nodes = 2 * cells - 1};
    SL_ALLOC(events->ratios, cells * count);
    SL_ALLOC(events->first, events->nodes);
    SL_ALLOC(events->next, count);
    SL_ALLOC(events->node_of, count);
    SL_ALLOC(events->promising, events->nodes);
    SL_ALLOC(events->sums, count);
    SL_ALLOC(events->order, events->nodes);
    SL_ALLOC(events->gaps, events->nodes + count);
    SL_ALLOC(events->waiting, events->nodes);
    sl_snv_events_clear(events);
out:
    return status;
}

void sl_snv_events_free(sl_snv_events *events)
{
    free(events->ratios);
    free(events->first);
    free(events->next);
    free(events->node_of);
    free(events->promising);
    free(events->sums);
    free(events->order);
    free(events->gaps);
    free(events->waiting);
    *events = (sl_snv_events){0};
}

void sl_snv_events_clear(sl_snv_events *events)
{
    for (size_t node = 0; node < events->nodes; node++) {
        events->first[node] = SL_NO_NODE;
    }
    for (size_t event = 0; event < events->count; event++) {
        events->node_of[event] = SL_NO_NODE;
    }
}

void sl_snv_events_put(sl_snv_events *events, uint32_t event, uint32_t node)
{
    events->next[event] = events->first[node];
    events->first[node] = event;
    events->node_of[event] = node;
}

size_t sl_snv_events_on(const sl_snv_events *events, uint32_t node)
{
    size_t count = 0;

    for (uint32_t event = events->first[node]; event != SL_NO_NODE; event = events->next[event]) {
        count++;
    }
    return count;
}

SL_VECTORISED static void add_row(float *restrict sums, const float *restrict row, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        sums[i] += row[i];
    }
}

static const float *ratios_of(sl_snv_events *self, const sl_tree *tree, uint32_t node)
{
    if (sl_tree_is_leaf(tree, node)) {
        return self->ratios + node * self->count;
    }
    size_t members = sl_tree_preorder(tree, node, self->order);
    memset(self->sums, 0, self->count * sizeof *self->sums);
    for (size_t i = 0; i < members; i++) {
        if (sl_tree_is_leaf(tree, self->order[i])) {
            add_row(self->sums, self->ratios + self->order[i] * self->count, self->count);
        }
    }
    return self->sums;
}

static void mark_promising(sl_snv_events *self, const sl_tree *tree, const float *ratios)
{
    memset(self->promising, 0, self->nodes * sizeof *self->promising);
    for (size_t event = 0; event < self->count; event++) {
        uint32_t node = ratios[event] > 0 ? self->node_of[event] : SL_NO_NODE;
        for (; node != SL_NO_NODE && !self->promising[node]; node = tree->nodes[node].parent) {
            self->promising[node] = true;
        }
    }
}

/* Of the place at the top of the node's branch. */
static float score_above(const sl_snv_events *self, const sl_tree *tree, const float *ratios,
                         uint32_t node)
{
    float score = 0;

    while ((node = tree->nodes[node].parent) != SL_NO_NODE) {
        for (uint32_t event = self->first[node]; event != SL_NO_NODE; event = self->next[event]) {
            score += ratios[event];
        }
    }
    return score;
}

/* Lists the places that may be drawn, among others, and sets `best` to the first of the best.
 * `reached` is the score of some place. A branch that starts far below it and promises nothing is
 * passed over with all under it, which leaves little of a large tree. */
static size_t list_gaps(sl_snv_events *self, const sl_tree *tree, const float *ratios,
                        float reached, gap *best)
{
    size_t count = 0;
    size_t waiting = 1;
    float least = reached - HOPELESS;

    *best = self->waiting[0] = (gap){0, tree->root, SL_NO_NODE};
    while (waiting > 0) {
        gap at = self->waiting[--waiting];
        for (uint32_t event = self->first[at.node];; event = self->next[event]) {
            self->gaps[count] = at;
            count += at.score >= least;
            if (at.score > best->score) {
                *best = at;
            }
            if (event == SL_NO_NODE) {
                break;
            }
            at.score += ratios[event];
            at.after = event;
        }
        for (int side = 1; side >= 0 && !sl_tree_is_leaf(tree, at.node); side--) {
            uint32_t child = tree->nodes[at.node].children[side];
            self->waiting[waiting] = (gap){at.score, child, SL_NO_NODE};
            waiting += (at.score >= least) | self->promising[child];
        }
    }
    return count;
}

/* Turns the scores into running sums of weights. */
static gap draw_gap(gap *gaps, size_t count, float best, sl_random *random)
{
    float score = best;
    float weight = 1;
    float sum = 0;
    size_t chosen = 0;

    for (size_t i = 0; i < count; i++) {
        if (gaps[i].score != score) {
            score = gaps[i].score;
            weight = score > best - HOPELESS ? expf(score - best) : 0;
        }
        gaps[i].score = sum += weight;
    }
    double target = sl_random_uniform(random) * sum;
    while (gaps[chosen].score < target) {
        chosen++;
    }
    return gaps[chosen];
}

static void claim_events(sl_snv_events *self, uint32_t node, uint32_t first)
{
    self->first[node] = first;
    for (uint32_t event = first; event != SL_NO_NODE; event = self->next[event]) {
        self->node_of[event] = node;
    }
}

void sl_snv_regraft(sl_snv_events *events, sl_tree *tree, uint32_t node, sl_random *random)
{
    const float *ratios = ratios_of(events, tree, node);
    float reached = score_above(events, tree, ratios, node);
    uint32_t parent = tree->nodes[node].parent;
    uint32_t *end = &events->first[parent];
    gap place;

    uint32_t sibling = sl_tree_prune(tree, node);
    while (*end != SL_NO_NODE) {
        end = &events->next[*end];
    }
    *end = events->first[sibling];
    claim_events(events, sibling, events->first[parent]);
    events->first[parent] = tree->nodes[parent].parent = SL_NO_NODE;

    mark_promising(events, tree, ratios);
    size_t count = list_gaps(events, tree, ratios, reached, &place);
    place = random && count > 0 ? draw_gap(events->gaps, count, place.score, random) : place;
    sl_tree_graft(tree, node, place.node);
    if (place.after != SL_NO_NODE) {
        uint32_t upper = events->first[place.node];
        events->first[place.node] = events->next[place.after];
        events->next[place.after] = SL_NO_NODE;
        claim_events(events, parent, upper);
    }
}
