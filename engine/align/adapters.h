/* Cutting sequencing adapters off the 3' ends of reads. A fragment that is shorter than the read,
 * as a single nucleosome often is, is followed by the adapter. */
#ifndef SL_ALIGN_ADAPTERS_H
#define SL_ALIGN_ADAPTERS_H

#include "engine/formats/sequences.h"

/* Lowers the `length` of the reads, which are in upper case. `second` may be NULL. Mates that
 * overlap show where the fragment ends, whatever the adapter. Other reads are searched for the
 * TruSeq and Nextera adapters. `spare` needs room for the second read. */
void sl_trim_adapters(sl_sequence *first, sl_sequence *second, char *spare);

#endif
