/* One cell's copies along its chromosomes, in two steps. A lenient pass over windows proposes
 * places of change. The stretches between those and the shared breakpoints are then weighed by an
 * HMM that allows for waves of depth, which do not average out over a long stretch. */
#ifndef SL_STRAND_DECODE_H
#define SL_STRAND_DECODE_H

#include "engine/run.h"
#include "engine/strand/copies/depths.h"

/* Replaces every cell's segments. Without `propose`, a cell can change only at the breakpoints and
 * where it did before. */
sl_status sl_strand_decode_cells(sl_run *run, const sl_strand_sample *sample,
                                 sl_karyotypes *karyotypes, bool propose, sl_error *error);

enum { SL_MAX_PLACES = 129 };

/* Where the change between a segment and the one before it lies. */
typedef struct {
    sl_range places;
    double probabilities[SL_MAX_PLACES];
} sl_change_place;

/* A place has a prior in proportion to the masked bins that it stands for. */
sl_change_place sl_locate_change(const sl_depths *depths, const sl_findings *on,
                                 const sl_copy_segment *segment);

#endif
