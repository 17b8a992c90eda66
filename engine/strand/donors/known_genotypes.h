/* Using the role `snvs` when it is a VCF of several samples. Each function reads the file once. */
#ifndef SL_STRAND_KNOWN_GENOTYPES_H
#define SL_STRAND_KNOWN_GENOTYPES_H

#include "engine/strand/cohort.h"
#include "engine/strand/donors/genotype_scores.h"

/* Sets `matches`, [used cell], to the VCF's column for each cell, as sl_best_genotype gives it.
 * `everyone` chooses all the used cells. */
sl_status sl_match_cells_to_vcf(sl_run *run, const sl_strand_sample *plate,
                                sl_allele_choice everyone, size_t *matches, sl_error *error);

/* In each sample whose donor has a column, marks the SNVs that are heterozygous in that column. */
sl_status sl_mark_known_heterozygotes(sl_run *run, const sl_cohort *cohort, sl_error *error);

#endif
