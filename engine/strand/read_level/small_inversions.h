/* Inversions that all cells share and that are too short for the bins, from the composites. */
#ifndef SL_STRAND_SMALL_INVERSIONS_H
#define SL_STRAND_SMALL_INVERSIONS_H

#include "engine/strand/read_level/locator.h"

/* Adds them to the events of the locator's chromosome, whose findings are `on`. Each takes the
 * place of the short calls of inverted copies that the bins made of it. */
sl_status sl_find_small_inversions(sl_locator *locator, sl_findings *on, sl_error *error);

#endif
