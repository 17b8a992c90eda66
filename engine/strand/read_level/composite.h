/* Composites: the reads of many cells laid over each other, each cell flipped so that its templates
 * point one way. */
#ifndef SL_STRAND_COMPOSITE_H
#define SL_STRAND_COMPOSITE_H

#include "engine/strand/read_level/chromosome_reads.h"

enum { SL_TILE_BASES = 1000 };

typedef enum {
    /* In cells whose templates all have one strand: reads on that strand, and on the other. */
    SL_COMPOSITE_SAME,
    SL_COMPOSITE_OPPOSITE,
    /* In phased WC cells: reads on the strand of H1's template, and on that of H2's. */
    SL_COMPOSITE_H1,
    SL_COMPOSITE_H2,
    SL_COMPOSITE_TRACKS,
} sl_composite_track;

/* All zero is empty. */
typedef struct {
    size_t tiles;
    float *reads[SL_COMPOSITE_TRACKS]; /* [tile] */
} sl_composite;

/* The cells that make up a chromosome's composites are the first so many of the used ones: the
 * diploid cells if there are any, since a tumour's two copies may be of one homolog. */
size_t sl_composite_cells(const sl_strand_sample *sample, const sl_findings *on);

/* Replaces what `composite` held. Reads in masked bins and near a cell's switches are left out, as
 * are those where `skipped`, [cell][usable bin], is set; it may be NULL. Free the composite even if
 * this fails. */
sl_status sl_composite_build(sl_composite *composite, const sl_strand_sample *sample,
                             size_t chromosome, const sl_chromosome_reads *reads,
                             const bool *skipped, sl_error *error);
void sl_composite_free(sl_composite *composite);

/* The usable bins of a run that surely lie between its switches. It may be empty. */
sl_range sl_run_interior(const sl_ground *ground, const sl_ground_run *run);

#endif
