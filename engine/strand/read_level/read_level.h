/* The stages that need single reads. They do nothing for a count table. */
#ifndef SL_STRAND_READ_LEVEL_H
#define SL_STRAND_READ_LEVEL_H

#include "engine/strand/sample.h"

/* Before the events are filtered: places their ends, the SCEs and the recurrent switches, and adds
 * the small inversions. */
sl_status sl_strand_refine_calls(sl_run *run, sl_strand_sample *sample, sl_error *error);

/* Places the ends of the junctions. */
sl_status sl_strand_refine_junctions(sl_run *run, sl_strand_sample *sample, sl_error *error);

#endif
