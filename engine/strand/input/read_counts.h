/* Reading a count table, whose rows may stand in any order. */
#ifndef SL_STRAND_READ_COUNTS_H
#define SL_STRAND_READ_COUNTS_H

#include "engine/run.h"
#include "engine/strand/sample.h"

sl_status sl_strand_read_counts(sl_run *run, const sl_file *file, sl_strand_sample *sample,
                                sl_error *error);

#endif
