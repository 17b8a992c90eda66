/* Whether two groups of cells explain alleles better than their union does. */
#ifndef SL_STRAND_SPLIT_LIKELIHOOD_H
#define SL_STRAND_SPLIT_LIKELIHOOD_H

#include "engine/strand/donors/alleles.h"

/* The log likelihood ratio for allele frequencies that differ between the groups. Each is drawn
 * from a beta distribution of that concentration around the site's frequency. The likelihoods are
 * conditional on the site's totals, since sites are chosen by those. */
double sl_site_split_log_ratio(sl_site_table table, double concentration);

/* The sum over all sites, at the best of a few concentrations. `groups` is [cell]. */
double sl_split_log_ratio(const sl_cell_alleles *alleles, const size_t *groups, size_t first,
                          size_t second);

#endif
