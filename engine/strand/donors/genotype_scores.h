/* How well each cell's alleles fit the genotypes of each of several known people. */
#ifndef SL_STRAND_GENOTYPE_SCORES_H
#define SL_STRAND_GENOTYPE_SCORES_H

#include "engine/formats/snv_reader.h"
#include "engine/strand/donors/alleles.h"

/* Verdicts beside a person's index: the alleles fit none of the people, or do not decide. */
#define SL_MATCH_NOBODY (SL_NONE - 1)
#define SL_MATCH_UNDECIDED SL_NONE

typedef struct {
    float log_likelihood;
    uint32_t homozygous; /* the cell's alleles at sites where the person is homozygous, */
    uint32_t discordant; /* and those of them that the person lacks */
} sl_genotype_score;

/* Adds one site to `scores`, [cell][person]. `genotypes` is [person]. */
void sl_score_genotypes(const sl_cell_allele *alleles, size_t count, const sl_genotype *genotypes,
                        size_t people, sl_genotype_score *scores);

/* The person whom a cell with these scores comes from, or one of the two other verdicts. */
size_t sl_best_genotype(const sl_genotype_score *scores, size_t people);

#endif
