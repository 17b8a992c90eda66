/* Centromeres, heterochromatin and the short arms of acrocentric chromosomes, where the genome's
 * bands are known. Their satellite repeats take reads from other chromosomes and from both strands.
 */
#ifndef SL_STRAND_SATELLITES_H
#define SL_STRAND_SATELLITES_H

#include "engine/strand/sample.h"

/* Fills in `chromatin`, by the middle of each bin. It needs the bins masked. */
void sl_strand_mark_satellites(sl_strand_sample *sample);

/* The kind of satellite that holds more than `fraction` of a range of usable bins, in words such as
 * "in a centromere"; or NULL. */
const char *sl_strand_satellite_of(const sl_strand_sample *sample, const sl_findings *on,
                                   sl_range range, double fraction);

#endif
