/* Networks of genes, as the factorisation takes them: symmetric, and with each edge's weight
 * divided by the root of its genes' degrees, so that a hub pulls no harder than any gene. */
#ifndef SL_EXPRESSION_NETWORK_H
#define SL_EXPRESSION_NETWORK_H

#include "engine/expression/nmf.h"

sl_status sl_network_add_edge(sl_entries *edges, size_t a, size_t b, float weight, sl_error *error);
/* Edges that repeat add up. Free the network even if this fails; the same holds below. */
sl_status sl_network_finish(sl_entries *edges, size_t genes, sl_sparse *network, sl_error *error);

/* The control: the same network, with its genes in each other's places. */
sl_status sl_network_shuffle(const sl_sparse *network, sl_random random, sl_sparse *shuffled,
                             sl_error *error);

/* Joins each gene to the `neighbours` that correlate best with it over pools of like cells.
 * `points` is [cell][dimension]. */
sl_status sl_network_of_neighbours(const sl_sparse *values, const double *points, size_t dimensions,
                                   size_t neighbours, const sl_nmf_options *options, uint64_t seed,
                                   sl_sparse *network, sl_error *error);

#endif
