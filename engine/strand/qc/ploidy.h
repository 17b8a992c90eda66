/* Ploidy, from the spread of Watson shares across cells: each copy inherits its strand on its own,
 * so that k of n are Watson as often as k of n coins show heads. */
#ifndef SL_STRAND_PLOIDY_H
#define SL_STRAND_PLOIDY_H

#include "engine/run.h"
#include "engine/strand/sample.h"

/* Sets the ploidy of the sample, of each window, and of each chromosome. */
sl_status sl_strand_find_ploidy(sl_run *run, sl_strand_sample *sample, sl_error *error);

/* The likelihood of one cell's reads in a window under each ploidy, in `likelihoods[ploidy - 1]`.
 * It is 1 where a certain strand state fits them exactly. */
void sl_ploidy_likelihoods(sl_strand_reads reads, double noise, double background,
                           double likelihoods[SL_MAX_PLOIDY]);

/* The chance that `watson` of `ploidy` templates are Watson. */
double sl_ploidy_state_chance(int watson, int ploidy);

#endif
