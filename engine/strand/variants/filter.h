#ifndef SL_STRAND_FILTER_H
#define SL_STRAND_FILTER_H

#include "engine/formats/intervals.h"
#include "engine/run.h"
#include "engine/strand/sample.h"

/* Whether too few of a gain's or loss's carriers are WC, where `mixed_share` of all cells are. */
bool sl_carriers_avoid_mixed_cells(size_t carriers, size_t mixed_carriers, double mixed_share);

/* Marks the events that the preset drops, and numbers the rest. It merges `segdups`. */
void sl_strand_filter_events(sl_run *run, sl_strand_sample *sample, sl_intervals *segdups);

#endif
