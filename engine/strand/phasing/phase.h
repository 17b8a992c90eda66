/* Chromosome-long haplotypes from the cells' WC regions. */
#ifndef SL_STRAND_PHASE_H
#define SL_STRAND_PHASE_H

#include "engine/run.h"
#include "engine/strand/sample.h"

/* Needs the alleles, and unphased calls to know where strands are swapped. Phases each chromosome
 * that it can: its runs, its SNVs, and the haplotype of each allele. Warns of the rest. */
sl_status sl_strand_phase(sl_run *run, sl_strand_sample *sample, sl_error *error);

/* Whether the site has a phase that is fit to report. */
bool sl_snv_is_phased(const sl_snv *snv);

#endif
