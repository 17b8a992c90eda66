/* Whether the cells of a plate come from several donors. */
#ifndef SL_STRAND_DONORS_H
#define SL_STRAND_DONORS_H

#include "engine/run.h"
#include "engine/strand/sample.h"

/* Needs the SNVs genotyped. It sets each used cell's donor, unless there are too few alleles to
 * tell, and warns of several. `pooled` receives whether there are several. */
sl_status sl_strand_find_donors(sl_run *run, sl_strand_sample *sample, bool *pooled,
                                sl_error *error);

#endif
