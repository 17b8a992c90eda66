#include "engine/stats/umap.h"

#include <math.h>

#include "engine/base/random.h"
#include "engine/base/sparse.h"
#include "engine/stats/neighbours.h"
#include "engine/stats/pca.h"

enum { NEIGHBOURS = 15, EPOCHS = 200, REPULSIONS = 5, BISECTIONS = 30 };
static const float MOST_STEP = 4;
static const double START_DEVIATION = 4;

/* A point's weights fall from 1 at its nearest neighbour, at the rate that makes them sum to log2
 * k. */
static void weigh(const sl_neighbour *list, size_t each, float *weights)
{
    double low = 0;
    double high = (list[each - 1].distance - list[0].distance) * 4 + 1e-30;

    for (int round = 0; round < BISECTIONS; round++) {
        double scale = (low + high) / 2;
        double sum = 0;
        for (size_t k = 0; k < each; k++) {
            sum += weights[k] = expf((float)((list[0].distance - list[k].distance) / scale));
        }
        *(sum > log2((double)each + 1) ? &high : &low) = scale;
    }
}

/* Each edge in both directions, weighted by the chance that either end has it. */
static sl_status build_graph(const sl_neighbours *nearest, size_t count, sl_sparse *graph,
                             sl_error *error)
{
    sl_status status = SL_OK;
    sl_entries edges = {0};
    float weights[NEIGHBOURS];

    for (size_t point = 0; point < count; point++) {
        const sl_neighbour *list = nearest->items + point * nearest->each;
        weigh(list, nearest->each, weights);
        for (size_t k = 0; k < nearest->each; k++) {
            /* As logarithms of the chance of its absence, an edge's two weights add up. */
            float absence = log1pf(-SL_MIN(weights[k], 0.999F));
            SL_TRY(sl_entries_add(&edges, point, list[k].point, absence, error));
            SL_TRY(sl_entries_add(&edges, list[k].point, point, absence, error));
        }
    }
    SL_TRY(sl_entries_finish(&edges, count, count, graph, error));
    SL_TRY(sl_sparse_tidy(graph, error));
    for (size_t at = 0; at < sl_sparse_count(graph); at++) {
        graph->values[at] = -expm1f(graph->values[at]);
    }
out:
    sl_entries_free(&edges);
    return status;
}

/* The first two principal components. A little noise parts equal points. */
static sl_status start(sl_points points, sl_random *random, float *places, sl_error *error)
{
    sl_status status = SL_OK;
    double *scores = NULL;
    double variances[2] = {0};

    SL_ALLOC(scores, 2 * points.count);
    SL_TRY(sl_pca(points, 2, sl_random_bits(random), scores, error));
    for (size_t i = 0; i < 2 * points.count; i++) {
        variances[i % 2] += scores[i] * scores[i] / (double)points.count;
    }
    for (size_t i = 0; i < 2 * points.count; i++) {
        places[i] = (float)(START_DEVIATION * scores[i] / sqrt(variances[i % 2] + 1e-20) +
                            sl_random_normal(random) / 100);
    }
out:
    free(scores);
    return status;
}

static inline float limited(float step)
{
    return SL_MIN(SL_MAX(step, -MOST_STEP), MOST_STEP);
}

/* Draws the two together, and pushes the first away from a few others. */
static void follow_edge(float *places, size_t count, size_t from, size_t to, float rate,
                        uint64_t noise)
{
    float *a = places + 2 * from;
    float *b = places + 2 * to;
    float pull = 2 * rate / (1 + (a[0] - b[0]) * (a[0] - b[0]) + (a[1] - b[1]) * (a[1] - b[1]));
    float moves[2] = {pull * (b[0] - a[0]), pull * (b[1] - a[1])};

    b[0] -= moves[0];
    b[1] -= moves[1];
    for (int i = 0; i < REPULSIONS; i++) {
        noise = noise * 6364136223846793005U + 1442695040888963407U;
        const float *other = places + 2 * ((noise >> 32) * count >> 32);
        float x = a[0] - other[0];
        float y = a[1] - other[1];
        float push = 2 / ((1e-3F + x * x + y * y) * (1 + x * x + y * y));
        moves[0] += rate * limited(push * x);
        moves[1] += rate * limited(push * y);
    }
    a[0] += moves[0];
    a[1] += moves[1];
}

sl_status sl_umap(sl_points points, sl_effort effort, float *places, sl_error *error)
{
    sl_status status = SL_OK;
    sl_random random = sl_random_stream(effort.seed, 1);
    sl_neighbours nearest = {0};
    sl_sparse graph = {0};

    SL_TRY(sl_neighbours_find(points, NEIGHBOURS, effort, &nearest, error));
    SL_TRY(nearest.each ? build_graph(&nearest, points.count, &graph, error) : SL_OK);
    SL_TRY(start(points, &random, places, error));
    for (int epoch = 0; epoch < EPOCHS; epoch++) {
        SL_TRY(sl_effort_poll(&effort, error));
        for (size_t point = 0; point < graph.rows; point++) {
            for (size_t at = graph.starts[point]; at < graph.starts[point + 1]; at++) {
                /* An edge is followed in the share of the epochs that is its weight. */
                if ((int)(graph.values[at] * (float)(epoch + 1)) >
                    (int)(graph.values[at] * (float)epoch)) {
                    follow_edge(places, points.count, point, graph.indexes[at],
                                1 - (float)epoch / EPOCHS, sl_random_bits(&random));
                }
            }
        }
    }
out:
    sl_sparse_free(&graph);
    sl_neighbours_free(&nearest);
    return status;
}
