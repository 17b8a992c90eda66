#include "engine/expression/network.h"

#include <math.h>

#include "engine/stats/clusters.h"
#include "engine/stats/neighbours.h"

/* Single cells are mostly zeros, and sparse genes would all be each other's neighbours. */
enum { POOLS = 48 };

sl_status sl_network_add_edge(sl_entries *edges, size_t a, size_t b, float weight, sl_error *error)
{
    sl_status status = sl_entries_add(edges, a, b, weight, error);
    return status == SL_OK ? sl_entries_add(edges, b, a, weight, error) : status;
}

sl_status sl_network_finish(sl_entries *edges, size_t genes, sl_sparse *network, sl_error *error)
{
    sl_status status = SL_OK;
    double *degrees = NULL;

    SL_TRY(sl_entries_finish(edges, genes, genes, network, error));
    SL_TRY(sl_sparse_tidy(network, error));
    SL_ALLOC(degrees, genes);
    for (size_t at = 0; at < sl_sparse_count(network); at++) {
        degrees[network->indexes[at]] += fabsf(network->values[at]);
    }
    for (size_t gene = 0; gene < genes; gene++) {
        for (size_t at = network->starts[gene]; at < network->starts[gene + 1]; at++) {
            network->values[at] /= (float)sqrt(degrees[gene] * degrees[network->indexes[at]]);
        }
    }
out:
    free(degrees);
    return status;
}

sl_status sl_network_shuffle(const sl_sparse *network, sl_random random, sl_sparse *shuffled,
                             sl_error *error)
{
    sl_status status = SL_OK;
    sl_entries edges = {0};
    size_t *places = NULL;
    SL_ARRAY(size_t) joined = {0};

    SL_ALLOC(places, network->rows);
    for (size_t gene = 0; gene < network->rows; gene++) {
        if (network->starts[gene + 1] > network->starts[gene]) {
            SL_PUSH(joined, gene);
            size_t other = joined.items[sl_random_below(&random, joined.count)];
            places[gene] = places[other];
            places[other] = gene;
        }
    }
    for (size_t gene = 0; gene < network->rows; gene++) {
        for (size_t at = network->starts[gene]; at < network->starts[gene + 1]; at++) {
            SL_TRY(sl_entries_add(&edges, places[gene], places[network->indexes[at]],
                                  network->values[at], error));
        }
    }
    SL_TRY(sl_entries_finish(&edges, network->rows, network->rows, shuffled, error));
out:
    free(joined.items);
    free(places);
    sl_entries_free(&edges);
    return status;
}

/* Turns a gene's sums in the pools into its deviations there, of length 1: the distance between two
 * then falls as their correlation rises. */
static void standardise(double *profile, const double *pool_sums, size_t pools)
{
    double total = 0;
    double all = 0;
    double squares = 0;

    for (size_t pool = 0; pool < pools; pool++) {
        total += profile[pool];
        all += pool_sums[pool];
    }
    for (size_t pool = 0; pool < pools; pool++) {
        profile[pool] = sqrt(profile[pool]) - sqrt(total * pool_sums[pool] / all);
        squares += profile[pool] * profile[pool];
    }
    for (size_t pool = 0; pool < pools && squares > 0; pool++) {
        profile[pool] /= sqrt(squares);
    }
}

sl_status sl_network_of_neighbours(const sl_sparse *values, const double *points, size_t dimensions,
                                   size_t neighbours, const sl_nmf_options *options, uint64_t seed,
                                   sl_sparse *network, sl_error *error)
{
    sl_status status = SL_OK;
    size_t genes = values->columns;
    size_t pools = POOLS;
    size_t *labels = NULL;
    double *profiles = NULL;
    double pool_sums[POOLS] = {0};
    sl_neighbours nearest = {0};
    sl_entries edges = {0};

    SL_ALLOC(labels, values->rows);
    SL_TRY(sl_cluster_points((sl_points){points, values->rows, dimensions}, &pools, 1, seed, labels,
                             error));
    SL_ALLOC(profiles, genes * pools);
    for (size_t cell = 0; cell < values->rows; cell++) {
        for (size_t at = values->starts[cell]; at < values->starts[cell + 1]; at++) {
            profiles[values->indexes[at] * pools + labels[cell]] += values->values[at];
            pool_sums[labels[cell]] += values->values[at];
        }
    }
    for (size_t gene = 0; gene < genes; gene++) {
        standardise(profiles + gene * pools, pool_sums, pools);
    }
    SL_TRY(sl_neighbours_find((sl_points){profiles, genes, pools}, neighbours,
                              (sl_effort){seed, options->threads, options->poll, options->context},
                              &nearest, error));
    for (size_t i = 0; i < genes * nearest.each; i++) {
        SL_TRY(sl_network_add_edge(&edges, i / nearest.each, nearest.items[i].point, 1, error));
    }
    SL_TRY(sl_network_finish(&edges, genes, network, error));
out:
    sl_entries_free(&edges);
    sl_neighbours_free(&nearest);
    free(profiles);
    free(labels);
    return status;
}
