/* Ground states: the template strands that each cell inherited, and where they switch. */
#ifndef SL_STRAND_GROUND_H
#define SL_STRAND_GROUND_H

#include "engine/run.h"
#include "engine/strand/sample.h"

/* Sets every used cell's runs, and each chromosome's breakpoints. Each call starts afresh. */
sl_status sl_strand_find_states(sl_run *run, sl_strand_sample *sample, sl_error *error);

/* Its second step. Switches that recur across cells become breakpoints of the sample, unless they
 * are the ends of an inversion: those are undone, and left to the variant caller. */
sl_status sl_strand_explain_switches(sl_strand_sample *sample, sl_error *error);

/* The run of the cell that begins at the breakpoint, or NULL. Another always precedes it. */
sl_ground_run *sl_ground_switch_at(const sl_ground *ground, size_t at);

#endif
