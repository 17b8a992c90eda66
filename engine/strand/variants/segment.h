#ifndef SL_STRAND_SEGMENT_H
#define SL_STRAND_SEGMENT_H

#include "engine/run.h"
#include "engine/strand/sample.h"

/* Cuts each chromosome where cells depart from their ground states, and at its breakpoints. SCEs
 * are part of the ground states, so they cut nothing. */
sl_status sl_strand_segment(sl_run *run, sl_strand_sample *sample, sl_error *error);

/* The log of the number of places at which chance could fake a variant. */
double sl_strand_search_penalty(const sl_strand_sample *sample);

#endif
