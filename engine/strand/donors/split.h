/* Splitting a plate of several donors into one sample per donor. */
#ifndef SL_STRAND_DONOR_SPLIT_H
#define SL_STRAND_DONOR_SPLIT_H

#include "engine/strand/cohort.h"

/* Moves the plate's cells, with their alleles, to the sample of their `donor`. Each of the donors
 * must have a used cell. A used cell without a donor fails QC, and the first sample holds all cells
 * that have failed. The samples are as after sl_strand_judge_cells, and borrow the plate's genome.
 * Free the cohort even if this fails. */
sl_status sl_strand_split_by_donor(sl_run *run, sl_strand_sample *plate, size_t donors,
                                   sl_cohort *cohort, sl_error *error);

#endif
