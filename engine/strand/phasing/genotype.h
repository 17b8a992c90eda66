/* Which candidate SNVs are heterozygous, by the bases that all cells show there. */
#ifndef SL_STRAND_GENOTYPE_H
#define SL_STRAND_GENOTYPE_H

#include "engine/strand/input/snv_source.h"

/* Settles each candidate's alleles, keeps the likely ones, and turns the cells' bases into alleles
 * of those. Fails if the reads do not show the given alleles, as on another assembly. */
sl_status sl_strand_genotype_snvs(sl_run *run, sl_strand_sample *sample, sl_snv_origin origin,
                                  sl_error *error);

#endif
