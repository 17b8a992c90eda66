/* Cells without strand selection, told by their alleles. On a few chromosomes, counts cannot tell
 * such a cell from one that is WC on each by chance. */
#ifndef SL_STRAND_UNSELECTED_H
#define SL_STRAND_UNSELECTED_H

#include "engine/strand/sample.h"

/* Once the alleles are phased: fails the cells that have both haplotypes on both strands, and takes
 * them out of the findings. The calls are then to be made again. */
sl_status sl_strand_drop_unselected(sl_run *run, sl_strand_sample *sample, sl_error *error);

#endif
