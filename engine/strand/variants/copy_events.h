/* Events from the karyotypes. Differences with the same ends and direction are one event, whatever
 * the ploidy of their cells, and join the classifier's event if it has found the same. */
#ifndef SL_STRAND_COPY_EVENTS_H
#define SL_STRAND_COPY_EVENTS_H

#include "engine/run.h"
#include "engine/strand/sample.h"

/* Adds them to each chromosome's events and calls, once the classifier has run for the last time.
 */
sl_status sl_strand_add_copy_events(sl_run *run, sl_strand_sample *sample, sl_error *error);

#endif
