/* The commonest copy number at each place, and with it the first bin factors.
 *
 * Depth cannot tell four copies of a GC-poor stretch from three of a GC-rich one. The Watson
 * fractions of many cells can: they lie at quarters in the one and at thirds in the other. */
#ifndef SL_STRAND_CONSENSUS_H
#define SL_STRAND_CONSENSUS_H

#include "engine/run.h"
#include "engine/strand/sample.h"

/* Fills in the ploidy groups and the windows, and makes each step of a consensus a breakpoint. */
sl_status sl_strand_find_consensus(sl_run *run, const sl_strand_sample *sample,
                                   sl_karyotypes *karyotypes, sl_error *error);

#endif
