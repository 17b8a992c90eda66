/* Long gains and losses, and amplicons, come from the karyotypes, so scTRIP's classifier skips them
 * in the cells that have them. It would otherwise cut the chromosome for all cells at each cell's
 * own breakpoints, and its time would grow with the square of their number. */
#ifndef SL_STRAND_LONG_CHANGES_H
#define SL_STRAND_LONG_CHANGES_H

#include "engine/strand/sample.h"

/* Fills in the chromosome's `set_aside`. */
sl_status sl_strand_set_aside_long_changes(sl_strand_sample *sample, size_t chromosome,
                                           sl_error *error);

#endif
