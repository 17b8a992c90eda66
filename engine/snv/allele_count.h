/* SCarborSNV's first look at a site: the posterior of the number of alternate alleles among all
 * cells, from 0 to twice the cells, and each cell's genotype given that. */
#ifndef SL_SNV_ALLELE_COUNT_H
#define SL_SNV_ALLELE_COUNT_H

#include "engine/base/error.h"
#include "engine/snv/noise.h"

typedef struct {
    double somatic;  /* that a site has a somatic SNV */
    double germline; /* that a germline allele is the alternate one */
    double loss;     /* that a site has lost an allele */
    double clonal;   /* that a somatic SNV is in every cell of the tumour */
} sl_allele_count_rates;

/* Each of the prior's cases sums to one, and so does the whole. */
sl_status sl_allele_count_prior(size_t cells, sl_allele_count_rates rates, double *prior,
                                sl_error *error);

/* The room that the next function needs. */
static inline size_t sl_allele_count_scratch(size_t cells)
{
    return 2 * (2 * cells + 5);
}

/* `reads` is [cell][genotype], all above 0. Takes time quadratic in the cells. */
void sl_allele_count_posterior(double (*reads)[SL_GENOTYPES], size_t cells, const double *prior,
                               double *scratch, double *posterior);

/* Each allele of the cell is taken for a draw from all cells' alleles. */
void sl_allele_count_genotypes(const double *posterior, size_t cells, double (*reads)[SL_GENOTYPES],
                               double (*genotypes)[SL_GENOTYPES]);

#endif
