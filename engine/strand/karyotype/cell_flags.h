/* Warnings about cells that are kept, from their karyotypes and events. */
#ifndef SL_STRAND_CELL_FLAGS_H
#define SL_STRAND_CELL_FLAGS_H

#include "engine/strand/sample.h"

/* Sets each used cell's flag. It needs all events, before any is filtered for being rare. */
sl_status sl_strand_flag_cells(const sl_strand_sample *sample, sl_error *error);

/* As cells.tsv gives it; NULL for a sound cell. */
const char *sl_cell_flag_name(sl_cell_flag flag);

#endif
