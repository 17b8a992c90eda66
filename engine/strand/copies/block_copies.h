/* What the cells of one ploidy say about the commonest copy number of one block. */
#ifndef SL_STRAND_BLOCK_COPIES_H
#define SL_STRAND_BLOCK_COPIES_H

#include "engine/strand/qc/fractions.h"

/* One cell in the block. */
typedef struct {
    const sl_fraction_table *table;
    sl_fraction fraction;
    double copies;   /* by depth alone, as if the block's factor were 1 */
    double per_copy; /* the independent reads that one copy should give */
} sl_block_cell;

typedef struct {
    double depth; /* the commonest of the cells' `copies`; 0 if nearly all have lost the block */
    /* Many cells have a small fraction of that depth, as normal cells do in a tumour's amplicon. */
    bool spares_cells;
    /* The log-likelihood of the Watson fractions under each consensus from 1 up, and if they may
     * follow any smooth distribution. */
    double strands[SL_COPY_LEVELS], any_fractions;
} sl_block_copies;

sl_status sl_block_copies_score(const sl_block_cell *cells, size_t count, sl_block_copies *scores,
                                sl_error *error);

#endif
