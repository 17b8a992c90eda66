/* Ground states: the template strands that each cell inherited, and where they switch. */
#ifndef SL_STRAND_GROUND_H
#define SL_STRAND_GROUND_H

#include "engine/run.h"
#include "engine/strand/sample.h"

/* Needs the karyotypes. Sets each chromosome's baselines, its cells' runs, and the places at which
 * more cells switch than SCEs explain. `findings` is by chromosome. */
sl_status sl_strand_find_states(sl_run *run, const sl_strand_sample *sample, sl_findings *findings,
                                sl_error *error);

#endif
