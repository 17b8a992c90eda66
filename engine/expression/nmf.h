/* Network-regularised non-negative matrix factorisation, X ~ W H, on the non-zeros of X alone.
 *
 * It minimises loss(X, W H) + lambda d / 2 * sum over edges of |s| |u_i - sign(s) u_j|^2, where
 * each of the d rows of H has the mean 1, and u_i is gene i's row of W over the gene's mean: its
 * shares of the factors. So lambda weighs about as much as that many counts of a gene, on any data.
 *
 * Genes without an edge, or all if there is no network, are drawn to each other instead: each adds
 * |u_i - their mean u|^2 to the sum. */
#ifndef SL_EXPRESSION_NMF_H
#define SL_EXPRESSION_NMF_H

#include <stdbool.h>

#include "engine/base/random.h"
#include "engine/base/sparse.h"

enum { SL_NMF_MAX_DIMENSIONS = 64, SL_NMF_LANES = 8, SL_NMF_FOLDS = 5 };

typedef enum {
    SL_NMF_KL,       /* the Kullback-Leibler divergence, over all entries */
    SL_NMF_EUCLIDEAN /* the squared error, over the non-zeros */
} sl_nmf_loss;

/* What every fit to the same data needs to know of it. All zero is empty. */
typedef struct {
    float *means;    /* [gene], as sl_nmf_gene_means gives them */
    double plain;    /* about the objective of one factor */
    double constant; /* the terms of the KL divergence that no factor changes */
} sl_nmf_survey;

typedef struct {
    const sl_sparse *values; /* a row a cell */
    /* If these are not NULL, entries whose cell and gene are of one fold are held out: they count
     * for nothing, and `values` has none of them. */
    const uint8_t *cell_folds, *gene_folds;
    sl_nmf_loss loss;
    const sl_nmf_survey *survey; /* may be NULL; then each fit makes its own */
} sl_nmf_data;

/* All zero is empty. */
typedef struct {
    size_t genes, cells, dimensions;
    size_t stride; /* `dimensions` in whole vectors; the rest of each row is 0 */
    float *w;      /* [gene][stride] */
    float *h;      /* [cell][stride], in the same allocation */
    double objective;
    size_t rounds;
    bool converged;
} sl_factors;

typedef struct {
    const sl_sparse *network; /* gene by gene, symmetric; may be NULL */
    double lambda;
    /* It stops when ten rounds add less than this share to what the factors gain over a single one.
     */
    double tolerance;
    size_t max_rounds;
    int threads;
    sl_status (*poll)(void *context, sl_error *error); /* may be NULL */
    void *context;
} sl_nmf_options;

/* Zeros. Free the factors even if this fails; the same holds for the next two. */
sl_status sl_factors_init(sl_factors *factors, size_t genes, size_t cells, size_t dimensions,
                          sl_error *error);
sl_status sl_factors_copy(const sl_factors *factors, sl_factors *copy, sl_error *error);
sl_status sl_nmf_start(const sl_nmf_data *data, size_t dimensions, sl_random random,
                       sl_factors *factors, sl_error *error);
void sl_factors_free(sl_factors *factors);

/* Sets each factor's sum over the genes, and returns the sum of those. */
double sl_factors_sizes(const sl_factors *factors, double sizes[SL_NMF_MAX_DIMENSIONS]);
double sl_factors_predict(const sl_factors *factors, size_t cell, size_t gene);

/* Improves the factors. The objective never rises, and is the same at any thread count. */
sl_status sl_nmf_fit(const sl_nmf_data *data, const sl_nmf_options *options, sl_factors *factors,
                     sl_error *error);

/* Free the survey even if this fails. */
sl_status sl_nmf_survey_make(const sl_nmf_data *data, sl_nmf_survey *survey, sl_error *error);
void sl_nmf_survey_free(sl_nmf_survey *survey);

/* Each gene's mean over the entries that the loss counts, and never 0. */
sl_status sl_nmf_gene_means(const sl_nmf_data *data, float *means, sl_error *error);

#endif
