/* diploid-assemble: two haplotypes from long reads alone. */
#ifndef SL_DIPLOID_DIPLOID_H
#define SL_DIPLOID_DIPLOID_H

#include "engine/run.h"

sl_status sl_diploid_assemble(sl_run *run, sl_error *error);
sl_status sl_diploid_simulate(sl_run *run, sl_error *error);

#endif
