/* Estimating errors and dropout, of all cells and of each, from the outcomes of known genotypes. */
#ifndef SL_SNV_FIT_NOISE_H
#define SL_SNV_FIT_NOISE_H

#include "engine/snv/model.h"

/* Updates the model's noise, and its cells' dropout and roughness. */
sl_status sl_snv_fit_noise(sl_snv_model *model, const sl_snv_tally *tally, sl_error *error);

#endif
