/* A breakpoint falls inside a bin, and often inside a repeat. The bins there show a blend of both
 * sides, which can fit a third variant well: half of an inversion looks like an inverted
 * duplication. */
#ifndef SL_STRAND_EDGES_H
#define SL_STRAND_EDGES_H

#include "engine/strand/sample.h"

/* Drops the events that only a breakpoint inside a bin has made. */
void sl_strand_drop_edges(const sl_strand_sample *sample, sl_findings *on);

#endif
