/* The consensus along one chromosome: an HMM over its blocks. A block has a copy number, and is
 * either ordinary sequence or a repeat. In ordinary sequence the strands fit whole copies, and the
 * factor is near 1 and near its neighbour's. A repeat keeps the copy number of its surroundings. */
#ifndef SL_STRAND_CONSENSUS_PATH_H
#define SL_STRAND_CONSENSUS_PATH_H

#include "engine/strand/copies/block_copies.h"

typedef struct {
    /* The caller fills in these. */
    sl_block_copies scores;
    size_t bins;
    double megabases;
    bool beside_mask; /* repeats are expected next to gaps and pile-ups */

    int copies; /* up to SL_AMPLICON */
    double probability;
    bool is_repeat;
} sl_consensus_block;

/* Decides each of one or more blocks, for cells of that ploidy. */
sl_status sl_consensus_path(const sl_strand_model *model, int ploidy, sl_consensus_block *blocks,
                            size_t count, sl_error *error);

#endif
