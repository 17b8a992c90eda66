/* Stretches without reads in any cell. Counts cannot prove that one is a homozygous loss and not a
 * gap in the reference, but they give two signs. A gap lies among repeats, and a loss in ordinary
 * sequence. A few reads stray into a loss, and none into a run of Ns. */
#ifndef SL_STRAND_EMPTY_REGIONS_H
#define SL_STRAND_EMPTY_REGIONS_H

#include "engine/strand/sample.h"

/* Lists the empty stretches that lie between usable bins, each with its verdict. */
sl_status sl_strand_find_empty_regions(const sl_strand_sample *sample, sl_karyotypes *karyotypes,
                                       sl_error *error);

#endif
