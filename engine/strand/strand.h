/* The Strand-seq analyses: scTRIP (Sanders et al. 2020). */
#ifndef SL_STRAND_STRAND_H
#define SL_STRAND_STRAND_H

#include "engine/run.h"

sl_status sl_strand_count(sl_run *run, sl_error *error);
sl_status sl_strand_sv(sl_run *run, sl_error *error);
sl_status sl_strand_normalize(sl_run *run, sl_error *error);
sl_status sl_strand_simulate(sl_run *run, sl_error *error);

#endif
