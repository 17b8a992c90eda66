/* chrom-cluster: long reads and contigs by chromosome and direction. */
#ifndef SL_CLUSTER_CLUSTER_H
#define SL_CLUSTER_CLUSTER_H

#include "engine/run.h"

sl_status sl_chrom_cluster(sl_run *run, sl_error *error);
sl_status sl_chrom_cluster_simulate(sl_run *run, sl_error *error);

#endif
