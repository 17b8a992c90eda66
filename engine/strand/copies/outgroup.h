/* The cells that do not descend from the commonest karyotype of their ploidy, such as a few normal
 * cells in a near-diploid tumour. Where they have their ploidy and the others do not, it is the
 * others that have changed. */
#ifndef SL_STRAND_OUTGROUP_H
#define SL_STRAND_OUTGROUP_H

#include "engine/strand/sample.h"

/* Sets each cell's `lacked_changes`. */
void sl_strand_find_outgroup(const sl_strand_sample *sample, sl_karyotypes *karyotypes);

#endif
