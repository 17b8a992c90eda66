/* Blocks: stretches over which the cells' Watson fractions and their pooled depth are about
 * constant. They need no model of copies, and so can be found first. Neighbours are merged from
 * single bins or windows upwards, the most similar first. */
#ifndef SL_STRAND_BLOCKS_H
#define SL_STRAND_BLOCKS_H

#include "engine/strand/sample.h"

typedef struct {
    sl_range range;
    float *reads;    /* [Watson, Crick][cell], each divided by the cell's noise */
    double pooled;   /* their sum */
    double expected; /* the summed relative depth that is expected of its bins */
    double distance; /* to the next block; under 1 they may be merged */
} sl_strand_block;

/* All zero is empty. */
typedef struct {
    size_t cells, count;
    bool by_depth; /* a step in pooled depth parts two blocks too */
    sl_strand_block *items;
    float *storage;
} sl_strand_blocks;

/* Finds the blocks of one chromosome, from single bins. If `windows` is not NULL they are made of
 * those, which must cover it, and only strands part them. Free them even if this fails. */
sl_status sl_strand_blocks_find(sl_strand_blocks *blocks, const sl_strand_sample *sample,
                                const sl_findings *on, const sl_cell *const *cells,
                                size_t cell_count, const sl_window *windows, size_t window_count,
                                sl_error *error);

void sl_strand_blocks_free(sl_strand_blocks *blocks);

#endif
