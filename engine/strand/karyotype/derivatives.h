/* Layer 2's chromosomes: junctions between ends whose strands are inherited together, and the
 * derivative chromosomes that chains of them make. */
#ifndef SL_STRAND_DERIVATIVES_H
#define SL_STRAND_DERIVATIVES_H

#include "engine/run.h"
#include "engine/strand/sample.h"

/* It leaves the carriers to be found once the clones are known. Free `found` even if this fails. */
sl_status sl_strand_find_derivatives(sl_run *run, const sl_strand_sample *sample,
                                     sl_rearrangements *found, sl_error *error);

#endif
