/* Clones: a tree on whose branches the events arose, and each cell's place in it. */
#ifndef SL_STRAND_CLONES_H
#define SL_STRAND_CLONES_H

#include "engine/run.h"
#include "engine/strand/sample.h"

/* Uses the events that passed the filters. Clones are numbered from the root, depth first and the
 * larger first. */
sl_status sl_strand_find_clones(sl_run *run, sl_strand_sample *sample, sl_error *error);

#endif
