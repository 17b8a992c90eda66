/* Libraries that gain or lose a copy's worth of reads in many short patches.
 *
 * After more than one round of BrdU, a homolog drops out in patches. Where BrdU was missing for
 * part of S phase, both strands of a homolog survive. A replicating cell has more reads wherever it
 * has copied its DNA. All three affect every chromosome. Chromothripsis affects one or two, and a
 * clone's cells have the same patches. */
#ifndef SL_STRAND_PATCHES_H
#define SL_STRAND_PATCHES_H

#include "engine/run.h"
#include "engine/strand/sample.h"

/* Gives such cells their fault. It needs each cell's ploidy and noise. */
sl_status sl_strand_fail_patchy_cells(sl_run *run, sl_strand_sample *sample, sl_error *error);

#endif
