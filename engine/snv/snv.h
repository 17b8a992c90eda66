/* cell-snv: SNVs of single cells, and the cells' tree. */
#ifndef SL_SNV_SNV_H
#define SL_SNV_SNV_H

#include "engine/run.h"

sl_status sl_cell_snv(sl_run *run, sl_error *error);
sl_status sl_cell_snv_simulate(sl_run *run, sl_error *error);

#endif
