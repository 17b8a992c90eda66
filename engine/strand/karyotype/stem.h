/* The stem line of a group of cells on one chromosome: the gains and losses that nearly all of them
 * have. Elsewhere it has the baseline, so that a large subclone's change is not turned into the
 * opposite change of the other cells. */
#ifndef SL_STRAND_STEM_H
#define SL_STRAND_STEM_H

#include "engine/strand/sample.h"

/* Sets `levels`, [usable bin], to the stem line's copies, up to SL_AMPLICON, for the cells of that
 * ploidy. */
void sl_strand_stem_line(const sl_strand_sample *sample, size_t chromosome, int ploidy,
                         uint8_t *levels);

#endif
