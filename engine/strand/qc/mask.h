/* Finding the bins whose counts say nothing about a cell. */
#ifndef SL_STRAND_MASK_H
#define SL_STRAND_MASK_H

#include "engine/strand/sample.h"

/* A bin with less than this share of the usual depth is masked, unless a table vouches for it. */
#define SL_EMPTY_DEPTH 0.1

/* Whether an empty bin has more than stray reads, as a repeat has to which few can be mapped. Stray
 * reads are 0.3% of the usual ones in a real homozygous loss. */
static inline bool sl_is_sparse(double reads, double usual)
{
    return reads > 0.02 * usual + 3;
}

/* Masks bins that are empty or piled up in all cells, and keeps the masks that inputs gave.
 * `sample->pooled` holds the used cells' summed reads, of which an ordinary bin has `usual`. */
sl_status sl_strand_mask_bins(sl_strand_sample *sample, double usual, sl_error *error);

#endif
