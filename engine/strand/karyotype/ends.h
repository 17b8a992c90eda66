/* The ends of molecules, and each one's strand in each cell. Where a molecule ends, the change in
 * Watson minus Crick copies across that place is its strand. */
#ifndef SL_STRAND_ENDS_H
#define SL_STRAND_ENDS_H

#include "engine/strand/sample.h"

/* Appends a chromosome's ends by position: its first tip, those at its breakpoints, and its last
 * tip. A site at which two molecules end has two ends, and a phased tip one for each homolog. */
sl_status sl_strand_list_ends(const sl_strand_sample *sample, size_t chromosome,
                              sl_molecule_ends *ends, sl_error *error);

/* Whether too little lies beyond the site to tell it from the chromosome's tip. */
bool sl_site_is_at_tip(const sl_strand_sample *sample, size_t chromosome, sl_range site);

/* Whether the cell's copies change across the end's site as they do in its carriers. */
bool sl_end_shows_in(const sl_strand_sample *sample, const sl_molecule_end *end, size_t cell);

/* Whether the strands allow that the end's molecule holds a usable bin of a chromosome. */
bool sl_end_reaches(const sl_strand_sample *sample, const sl_molecule_end *end, size_t chromosome,
                    size_t at);

/* The log likelihood ratio for two ends' having the same strand in every cell, or the opposite one,
 * against their being independent. */
double sl_ends_agreement(const sl_strand_sample *sample, const sl_molecule_end *a,
                         const sl_molecule_end *b, bool opposite);

/* The same for their being joined. Two left or two right pieces are joined on opposite strands. */
static inline double sl_ends_junction(const sl_strand_sample *sample, const sl_molecule_end *a,
                                      const sl_molecule_end *b)
{
    return sl_ends_agreement(sample, a, b, a->left == b->left);
}

#endif
