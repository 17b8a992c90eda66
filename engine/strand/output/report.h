#ifndef SL_STRAND_REPORT_H
#define SL_STRAND_REPORT_H

#include "engine/run.h"
#include "engine/strand/sample.h"

/* Puts the findings in the summary, and warns of what a reader could mistake. */
void sl_strand_report_findings(sl_run *run, const sl_strand_sample *sample);

#endif
