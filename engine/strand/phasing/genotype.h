/* Which candidate SNVs are heterozygous, by the bases that all cells show there. */
#ifndef SL_STRAND_GENOTYPE_H
#define SL_STRAND_GENOTYPE_H

#include "engine/strand/input/snv_source.h"

/* What all cells show at one site, by A, C, G and T. */
typedef struct {
    uint32_t fragments[4], cells[4];
} sl_base_pile;

/* Adds the cells' bases to `piles`, [site]. */
void sl_pile_up_bases(const sl_findings *on, size_t cells, sl_base_pile *piles);

/* Sets each allele that is not given to the base that most cells show. Returns whether both alleles
 * are seen: a given one in any cell, and another in at least two. */
bool sl_snv_choose_alleles(sl_snv *snv, const sl_base_pile *pile);

/* Settles each candidate's alleles, keeps the likely ones, and turns the cells' bases into alleles
 * of those. Fails if the reads do not show the given alleles, as on another assembly. */
sl_status sl_strand_genotype_snvs(sl_run *run, sl_strand_sample *sample, sl_snv_origin origin,
                                  sl_error *error);

#endif
