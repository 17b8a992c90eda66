/* The copies against which variants are called. They are a cell's ploidy, except on a chromosome
 * that the whole sample has lost or gained, such as a man's X. */
#ifndef SL_STRAND_BASELINES_H
#define SL_STRAND_BASELINES_H

#include "engine/strand/sample.h"

/* Sets the chromosome's baselines, and which cells scTRIP's classifier takes there. */
void sl_strand_find_baselines(const sl_strand_sample *sample, size_t chromosome, sl_findings *on);

#endif
