/* Names for the events that come from the karyotypes, and each cell's evidence for them. */
#ifndef SL_STRAND_COPY_EVIDENCE_H
#define SL_STRAND_COPY_EVIDENCE_H

#include "engine/run.h"
#include "engine/strand/variants/differences.h"

/* Needs the chromosome's events and calls in order. It also completes the classifier's events, with
 * the evidence of the cells that the classifier did not take. */
sl_status sl_strand_weigh_copy_events(sl_run *run, const sl_strand_sample *sample,
                                      size_t chromosome, const sl_differences *differences,
                                      sl_error *error);

#endif
