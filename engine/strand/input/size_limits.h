/* The limits on a sample's cells and bins. */
#ifndef SL_STRAND_SIZE_LIMITS_H
#define SL_STRAND_SIZE_LIMITS_H

#include "engine/run.h"

/* SL_TOO_LARGE if counts for that many cells and bins pass a limit. `source` is for the message. */
sl_status sl_strand_check_size(const sl_run *run, const char *source, size_t cells, double bins,
                               sl_error *error);

#endif
