/* Telling the cells of several donors apart, by the alleles that they show at the SNVs. */
#ifndef SL_STRAND_DONORS_H
#define SL_STRAND_DONORS_H

#include "engine/strand/cohort.h"
#include "engine/strand/input/snv_source.h"

/* Once the alleles are read, and before the SNVs are genotyped: makes the cohort of the plate's
 * donors, the one with most cells first. Without enough alleles, the plate is its only sample. Free
 * the cohort even if this fails. */
sl_status sl_strand_find_donors(sl_run *run, sl_strand_sample *plate, const sl_snv_source *snvs,
                                sl_cohort *cohort, sl_error *error);

#endif
