/* spatial-cna: tumour clones and their copy number in tissue sections, from expression. */
#ifndef SL_SPATIAL_SPATIAL_H
#define SL_SPATIAL_SPATIAL_H

#include "engine/run.h"

sl_status sl_spatial_cna(sl_run *run, sl_error *error);
sl_status sl_spatial_simulate(sl_run *run, sl_error *error);

#endif
