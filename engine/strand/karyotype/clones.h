/* Layer 2's clones. They rest on what is inherited: ploidy, totals of copies, and inversions. */
#ifndef SL_STRAND_CLONES_H
#define SL_STRAND_CLONES_H

#include "engine/run.h"
#include "engine/strand/sample.h"

/* Uses the derivative chromosomes and the events that passed the filters, and builds the tree from
 * the cells without a flag. Clones are numbered from the root, depth first and the larger first.
 * Free the phylogeny even if this fails. */
sl_status sl_strand_find_clones(sl_run *run, const sl_strand_sample *sample,
                                sl_phylogeny *phylogeny, sl_error *error);

#endif
