/* Estimating the model by EM over the candidate sites. */
#ifndef SL_SNV_ESTIMATE_H
#define SL_SNV_ESTIMATE_H

#include "engine/snv/sample.h"

/* One step, on `tree` or, for NULL, on none. It sets each site's probability and bearing too. */
sl_status sl_snv_refit(sl_run *run, sl_snv_sample *sample, const sl_tree *tree, sl_error *error);

/* Lists in `chosen`, which the caller frees, up to `most` sites that bear on the tree. */
sl_status sl_snv_choose_sites(const sl_snv_sample *sample, size_t most, size_t **chosen,
                              size_t *count, sl_error *error);

#endif
