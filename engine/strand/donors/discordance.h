/* Whether two groups of cells are of two donors, by how often their cells disagree at a site. */
#ifndef SL_STRAND_DISCORDANCE_H
#define SL_STRAND_DISCORDANCE_H

#include "engine/strand/donors/alleles.h"

/* False also for a tumour that has lost heterozygosity and its normal cells. `groups` is [cell],
 * and must not have been fitted to these alleles. */
bool sl_are_two_donors(const sl_cell_alleles *alleles, const size_t *groups, size_t first,
                       size_t second);

#endif
