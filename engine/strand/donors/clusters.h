/* Clustering cells into donors by their alleles. Groups are split in two on half of the sites for
 * as long as that raises the likelihood of the other half. Groups that loss of heterozygosity
 * explains are then joined again. */
#ifndef SL_STRAND_DONOR_CLUSTERS_H
#define SL_STRAND_DONOR_CLUSTERS_H

#include "engine/stats/points.h"
#include "engine/strand/donors/alleles.h"

enum { SL_MAX_DONORS = 64 };

/* Sets `donors`, [cell], to numbers from 0, the largest donor first; or to SL_NONE where a cell's
 * alleles do not decide. The two sets of alleles share no read. */
sl_status sl_cluster_donors(const sl_cell_alleles *training, const sl_cell_alleles *held_out,
                            size_t cells, const sl_effort *effort, size_t *donors, size_t *count,
                            sl_error *error);

#endif
