/* The warnings about what strand-sv has found in a sample. */
#ifndef SL_STRAND_REPORT_H
#define SL_STRAND_REPORT_H

#include "engine/run.h"
#include "engine/strand/sample.h"

void sl_strand_warn_of_findings(sl_run *run, const sl_strand_sample *sample);

#endif
