/* Merging the two reads of a short fragment. */
#ifndef SL_ALIGN_MATES_H
#define SL_ALIGN_MATES_H

#include "engine/formats/sequences.h"

enum { SL_MATES_MIN_OVERLAP = 10 };

/* The fragment's length if the mates overlap in just one way, and else 0. `reversed` is the reverse
 * complement of the second mate. */
size_t sl_fragment_length(const sl_sequence *first, const sl_sequence *reversed);

/* If the mates overlap in just one way, by SL_MATES_MIN_OVERLAP bases or more, writes the fragment
 * to `merged`, on the first mate's strand, and returns its length; else returns 0. Where they
 * disagree the better quality wins, and adapters beyond the fragment's ends are cut off.
 * Both must be in upper case. `second` is turned round. `merged` needs room for both. */
size_t sl_merge_mates(const sl_sequence *first, sl_sequence *second, char *merged);

#endif
