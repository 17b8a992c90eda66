/* The heuristic: colour by majority, then admit vertices from the least troubled while they fit. */
#include "engine/diploid/removal.h"

enum { SWEEPS = 4 };

typedef struct {
    uint32_t vertex;
    float trouble; /* the share of its neighbours that have its colour */
} applicant;

/* A colour is 1 or -1, or 0 before it has one. */
static int neighbours_colour(const sl_conflict_graph *graph, const int *colours, size_t vertex)
{
    int sum = 0;

    for (size_t i = graph->first[vertex]; i < graph->first[vertex + 1]; i++) {
        sum += colours[graph->neighbours[i]];
    }
    return sum;
}

/* Breadth first, so that each vertex but a component's first has a coloured neighbour. */
static void colour_by_majority(const sl_conflict_graph *graph, int *colours, applicant *queue,
                               bool *queued)
{
    for (size_t seed = 0, next = 0, end = 0; seed < graph->count; seed++) {
        if (!queued[seed]) {
            queued[seed] = true;
            queue[end++].vertex = (uint32_t)seed;
        }
        for (; next < end; next++) {
            uint32_t vertex = queue[next].vertex;
            colours[vertex] = neighbours_colour(graph, colours, vertex) > 0 ? -1 : 1;
            for (size_t i = graph->first[vertex]; i < graph->first[vertex + 1]; i++) {
                if (!queued[graph->neighbours[i]]) {
                    queued[graph->neighbours[i]] = true;
                    queue[end++].vertex = graph->neighbours[i];
                }
            }
        }
    }
    for (size_t i = 0; i < SWEEPS * graph->count; i++) {
        size_t vertex = i % graph->count;
        colours[vertex] *= colours[vertex] * neighbours_colour(graph, colours, vertex) > 0 ? -1 : 1;
    }
}

static int least_troubled_first(const void *a, const void *b)
{
    const applicant *x = a;
    const applicant *y = b;

    return x->trouble != y->trouble ? SL_COMPARE(x->trouble, y->trouble)
                                    : SL_COMPARE(x->vertex, y->vertex);
}

/* Whether the admitted neighbours within each set are all on one side. `met` holds, for each set,
 * the last vertex that asked, plus 1, and the side that it saw. */
static bool fits(const sl_conflict_graph *graph, const bool *removed, sl_parity *sides,
                 uint32_t vertex, sl_parity *met)
{
    for (size_t i = graph->first[vertex]; i < graph->first[vertex + 1]; i++) {
        if (!removed[graph->neighbours[i]]) {
            sl_parity side = sl_parity_find(sides, graph->neighbours[i]);
            sl_parity *earlier = &met[side.parent];
            if (earlier->parent == vertex + 1 && earlier->opposite != side.opposite) {
                return false;
            }
            *earlier = (sl_parity){vertex + 1, side.opposite};
        }
    }
    return true;
}

sl_status sl_remove_greedily(const sl_conflict_graph *graph, bool *removed, sl_parity *sides,
                             sl_error *error)
{
    sl_status status = SL_OK;
    int *colours = NULL;
    applicant *queue = NULL;
    sl_parity *met = NULL;

    SL_ALLOC(colours, graph->count);
    SL_ALLOC(queue, graph->count);
    SL_ALLOC(met, graph->count);
    /* This leaves every vertex marked as removed. */
    colour_by_majority(graph, colours, queue, removed);
    for (size_t i = 0; i < graph->count; i++) {
        size_t degree = SL_MAX(graph->first[i + 1] - graph->first[i], 1);
        queue[i] = (applicant){
            (uint32_t)i, (float)(colours[i] * neighbours_colour(graph, colours, i) + (int)degree) /
                             (float)(2 * degree)};
    }
    sl_sort(queue, graph->count, sizeof *queue, least_troubled_first);
    sl_parity_reset(sides, graph->count);
    for (size_t k = 0; k < graph->count; k++) {
        uint32_t vertex = queue[k].vertex;
        removed[vertex] = !fits(graph, removed, sides, vertex, met);
        for (size_t i = graph->first[vertex]; !removed[vertex] && i < graph->first[vertex + 1];
             i++) {
            if (!removed[graph->neighbours[i]]) {
                sl_parity_join(sides, vertex, graph->neighbours[i], true);
            }
        }
    }
out:
    free(colours);
    free(queue);
    free(met);
    return status;
}
