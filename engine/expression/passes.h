/* The passes over the non-zeros, which take nearly all of a factorisation's time. With p for W H at
 * an entry, each adds to rows that are laid out as the factors' are. */
#ifndef SL_EXPRESSION_PASSES_H
#define SL_EXPRESSION_PASSES_H

#include "engine/expression/nmf.h"

typedef struct {
    const sl_sparse *values;
    const sl_factors *factors;
    size_t from, to; /* cells */
} sl_pass;

/* Adds x / p times the cell's row to the gene's sums, sets the cell's sums to x / p times the
 * genes' rows, and returns the sum of x log p. */
double sl_pass_kl(sl_pass pass, float *gene_sums, float *cell_sums);

/* Adds x times the other side's row to `seen`, and p times it to `fitted`, for the genes or else
 * for the cells. Returns the sum of (x - p)^2. */
double sl_pass_euclidean(sl_pass pass, bool for_genes, float *seen, float *fitted);

/* Sets `sums` to the weighted sum of the rows of W that `count` edges lead to. */
void sl_pass_neighbours(const sl_factors *factors, const uint32_t *genes, const float *weights,
                        size_t count, float *sums);

#endif
