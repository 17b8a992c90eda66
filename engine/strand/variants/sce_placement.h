/* An SCE inside a common variant is easily put at the variant's edge, where it would make the cell
 * seem to carry something else. Once the variants are known, such SCEs are placed again. */
#ifndef SL_STRAND_SCE_PLACEMENT_H
#define SL_STRAND_SCE_PLACEMENT_H

#include "engine/strand/variants/classifier.h"

/* Moves SCEs at the edge of a fitted segment to where its variants put them. Returns whether any
 * moved.
 */
bool sl_strand_place_sces(const sl_classifier *classifier, const sl_segment *segment);

#endif
