/* Finding the bins whose counts say nothing about a cell. */
#ifndef SL_STRAND_MASK_H
#define SL_STRAND_MASK_H

#include "engine/strand/sample.h"

/* A bin with less than this share of the usual depth is masked, unless a table vouches for it. */
#define SL_EMPTY_DEPTH 0.1

/* Masks bins that are empty or piled up in all cells, and keeps the masks that inputs gave.
 * `sample->pooled` holds the used cells' summed reads, of which an ordinary bin has `usual`. */
sl_status sl_strand_mask_bins(sl_strand_sample *sample, double usual, sl_error *error);

#endif
