/* Places at which more cells change than chance explains, by a step in copy number or a switch of
 * strands. */
#ifndef SL_STRAND_BREAKPOINTS_H
#define SL_STRAND_BREAKPOINTS_H

#include "engine/run.h"
#include "engine/strand/sample.h"

/* Adds the breakpoints that the cells' segments show, and moves those cells' changes to them. */
sl_status sl_strand_find_breakpoints(sl_run *run, const sl_strand_sample *sample,
                                     sl_karyotypes *karyotypes, sl_error *error);

#endif
