/* Judging which libraries are fit for calling. */
#ifndef SL_STRAND_QUALITY_H
#define SL_STRAND_QUALITY_H

#include "engine/run.h"
#include "engine/strand/sample.h"

/* Measures every cell, lists the used ones, and leaves the sample's mask and pooled depth as
 * they give them. Each used cell gets its ploidy. The list may be empty. */
sl_status sl_strand_judge_cells(sl_run *run, sl_strand_sample *sample, sl_error *error);

/* The same for cells that were judged as part of another sample. They keep their verdicts and
 * ploidies, and the caller renumbers their `index`. */
sl_status sl_strand_measure_judged_cells(sl_run *run, sl_strand_sample *sample, sl_error *error);

/* Fails, with the cells' faults, if none is used. `source` names the input. */
sl_status sl_strand_require_cells(const sl_strand_sample *sample, const char *source,
                                  sl_error *error);

/* Puts the figures of cells and bins in the summary, and warns of those left out. */
sl_status sl_strand_report_quality(sl_run *run, const sl_strand_sample *sample, sl_error *error);

#endif
