/* Layer 1: how many Watson and Crick copies each cell has at each place. */
#ifndef SL_STRAND_COPIES_H
#define SL_STRAND_COPIES_H

#include "engine/run.h"
#include "engine/strand/sample.h"

/* Needs the cells judged. Free the karyotypes even if this fails. */
sl_status sl_strand_find_karyotypes(sl_run *run, const sl_strand_sample *sample,
                                    sl_karyotypes *karyotypes, sl_error *error);

#endif
