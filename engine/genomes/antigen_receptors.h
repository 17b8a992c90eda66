/* The immunoglobulin and T-cell receptor loci, which lymphocytes cut by V(D)J recombination. They
 * are found by the names of their gene segments, such as IGHV3-23 or Trbj1-1, in any table of
 * genes. */
#ifndef SL_GENOMES_ANTIGEN_RECEPTORS_H
#define SL_GENOMES_ANTIGEN_RECEPTORS_H

#include "engine/genomes/annotation.h"

/* Whether most of the span lies among the segments of one such locus. */
bool sl_is_antigen_receptor_locus(const sl_annotation *annotation, size_t chromosome, sl_span span);

#endif
