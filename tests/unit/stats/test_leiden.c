#include "tests/support/support.h"

#include "engine/base/random.h"
#include "engine/stats/agreement.h"
#include "engine/stats/leiden.h"

enum { NODES = 8 };

static double modularity_of(float weights[NODES][NODES], const size_t *labels, double resolution)
{
    double degrees[NODES] = {0};
    double total = 0;
    double sum = 0;

    for (size_t i = 0; i < NODES * NODES; i++) {
        degrees[i / NODES] += weights[i / NODES][i % NODES];
        total += weights[i / NODES][i % NODES];
    }
    for (size_t a = 0; a < NODES; a++) {
        for (size_t b = 0; b < NODES; b++) {
            sum += labels[a] == labels[b]
                       ? weights[a][b] - resolution * degrees[a] * degrees[b] / total
                       : 0;
        }
    }
    return sum / total;
}

/* Over every partition of the nodes from `node` on. */
static double best_modularity(float weights[NODES][NODES], size_t *labels, size_t node, size_t used,
                              double resolution)
{
    double best = node == NODES ? modularity_of(weights, labels, resolution) : -INFINITY;

    for (size_t label = 0; label <= used && node < NODES; label++) {
        labels[node] = label;
        best = fmax(
            best, best_modularity(weights, labels, node + 1, SL_MAX(used, label + 1), resolution));
    }
    return best;
}

static void small_graphs_get_nearly_always_the_best_partition(void **state)
{
    (void)state;
    int optimal = 0;
    sl_error error;

    for (uint64_t seed = 0; seed < 30; seed++) {
        sl_random random = sl_random_stream(seed, 0);
        double resolution = 0.5 + (double)(seed % 3) / 2;
        float weights[NODES][NODES] = {{0}};
        sl_entries edges = {0};
        sl_sparse graph = {0};
        size_t labels[NODES];
        size_t communities = 0;
        for (size_t i = 0; i < NODES * NODES; i++) {
            size_t a = i / NODES;
            size_t b = i % NODES;
            if (b < a && sl_random_chance(&random, 0.4)) {
                weights[a][b] = weights[b][a] = (float)sl_random_uniform(&random);
                assert_ok(sl_entries_add(&edges, a, b, weights[a][b], &error));
                assert_ok(sl_entries_add(&edges, b, a, weights[a][b], &error));
            }
        }
        assert_ok(sl_entries_finish(&edges, NODES, NODES, &graph, &error));
        assert_ok(
            sl_leiden(&graph, resolution, (sl_effort){.seed = seed}, labels, &communities, &error));
        double found = modularity_of(weights, labels, resolution);
        double best = best_modularity(weights, labels, 0, 0, resolution);
        assert_near(found, best, 0.05);
        optimal += found > best - 1e-6;
        sl_entries_free(&edges);
        sl_sparse_free(&graph);
    }
    assert_in_range(optimal, 26, 30);
}

/* On a line at 0, 1, 3 and 7 with one neighbour each, only the first two are mutual. */
static void shared_neighbours_are_weighted_by_their_jaccard_index(void **state)
{
    (void)state;
    const float expected[] = {1, 1, 1.0F / 3, 1.0F / 3, 1.0F / 3, 1.0F / 3};
    sl_sparse graph = {0};
    sl_error error;

    assert_ok(sl_shared_neighbours((sl_points){(double[]){0, 1, 3, 7}, 4, 1}, 1, (sl_effort){0},
                                   &graph, &error));
    assert_int_equal(sl_sparse_count(&graph), SL_COUNT_OF(expected));
    assert_memory_equal(graph.values, expected, sizeof expected);
    sl_sparse_free(&graph);
}

/* Of 15 pairs, 6 are together in the first, 3 in the second and 2 in both. */
static void agreement_follows_a_worked_example(void **state)
{
    (void)state;
    sl_clustering a = {(size_t[]){0, 0, 0, 1, 1, 1}, 2};
    sl_clustering b = {(size_t[]){0, 0, 1, 1, 2, 2}, 3};
    size_t partners[2];
    double jaccards[2];
    double index = 0;
    sl_error error;

    assert_ok(sl_adjusted_rand(a, b, 6, &index, &error));
    assert_near(index, (2 - 1.2) / (4.5 - 1.2), 1e-12);
    assert_ok(sl_match_clusters(a, b, 6, partners, jaccards, &error));
    assert_int_equal(partners[1], 2);
    assert_near(jaccards[1], 2.0 / 3, 1e-12);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(small_graphs_get_nearly_always_the_best_partition),
        cmocka_unit_test(shared_neighbours_are_weighted_by_their_jaccard_index),
        cmocka_unit_test(agreement_follows_a_worked_example),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
