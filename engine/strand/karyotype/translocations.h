/* Translocations. A moved piece inherits its strand with its new chromosome, so across cells its
 * strand follows the partner's: alike if it is joined in the same direction, and opposite if not.
 */
#ifndef SL_STRAND_TRANSLOCATIONS_H
#define SL_STRAND_TRANSLOCATIONS_H

#include "engine/run.h"
#include "engine/strand/sample.h"

/* Tests both sides of every breakpoint, and every free copy, against all other chromosomes. */
sl_status sl_strand_find_translocations(sl_run *run, sl_strand_sample *sample, sl_error *error);

#endif
