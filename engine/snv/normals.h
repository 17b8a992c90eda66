/* What normal cells and normal bulk tissue say of a site. */
#ifndef SL_SNV_NORMALS_H
#define SL_SNV_NORMALS_H

#include "engine/snv/sample.h"

/* The factor by which the bulk's reads raise the prior of a place on the trunk, where germline
 * variants lie; 1 or more. */
double sl_snv_trunk_odds(const sl_snv_site *site);

/* Sets the call's reads in normals, and its `germline_ratio`. `reads` is [cell][genotype]. */
void sl_snv_weigh_germline(const sl_snv_sample *sample, double (*reads)[SL_GENOTYPES],
                           sl_snv_call *call);

bool sl_snv_has_normal(const sl_snv_sample *sample);

/* Sets each call's chance of being germline, if there is a normal. The prior is estimated, apart
 * for the sites that most cells have and for the rest. */
void sl_snv_find_germline(sl_snv_sample *sample);

#endif
