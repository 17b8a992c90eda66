/* From segments to events, and to calls in cells. */
#ifndef SL_STRAND_CLASSIFY_H
#define SL_STRAND_CLASSIFY_H

#include "engine/run.h"
#include "engine/strand/sample.h"

/* Fits every segment, joins variants into events, calls the cells, and leaves the sample's bias
 * with the copy numbers taken out. Each call starts afresh. */
sl_status sl_strand_classify(sl_run *run, sl_strand_sample *sample, sl_error *error);

#endif
