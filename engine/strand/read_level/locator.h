/* Placing one change between single reads, given each cell's copies on either side of it. */
#ifndef SL_STRAND_LOCATOR_H
#define SL_STRAND_LOCATOR_H

#include "engine/strand/read_level/change_point.h"
#include "engine/strand/read_level/chromosome_reads.h"
#include "engine/strand/read_level/local_copies.h"

/* Set the first four fields, and leave the rest zero. */
typedef struct {
    sl_run *run;
    const sl_strand_sample *sample;
    size_t chromosome;
    const sl_chromosome_reads *reads;

    SL_ARRAY(sl_change_cell) cells;
    size_t changing, unchanged; /* how many of the cells */
    double changing_reads;      /* per base, in the cells that change */
    SL_ARRAY(sl_span) usable;
} sl_locator;

/* Adds a used cell for the next search. Cells that do not change show the local mappability. Once
 * there are enough of a kind, further ones are passed over. */
sl_status sl_locator_add(sl_locator *self, size_t cell, sl_strand_copies left,
                         sl_strand_copies right, sl_error *error);

/* Searches around `guess`, which should be within `bases` of the change, and further out while the
 * posterior reaches the edge of the search. It never searches outside `limits`. Then it forgets the
 * cells. The locus is unknown if no cell changes. */
sl_status sl_locator_find(sl_locator *self, sl_inside inside, sl_span guess, int64_t bases,
                          sl_span limits, sl_locus *locus, sl_error *error);

void sl_locator_free(sl_locator *self);

#endif
