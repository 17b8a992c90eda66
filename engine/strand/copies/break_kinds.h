/* What each breakpoint is: a step in copy number, an end of an inversion, or a switch from one
 * molecule to another. */
#ifndef SL_STRAND_BREAK_KINDS_H
#define SL_STRAND_BREAK_KINDS_H

#include "engine/strand/sample.h"

/* Sets the kinds on one chromosome, and drops the breakpoints at which no cell changes any more. */
void sl_strand_name_breakpoints(const sl_strand_sample *sample, sl_karyotypes *karyotypes,
                                size_t chromosome);

#endif
