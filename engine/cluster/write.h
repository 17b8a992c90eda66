/* The outputs of chrom-cluster. */
#ifndef SL_CLUSTER_WRITE_H
#define SL_CLUSTER_WRITE_H

#include "engine/cluster/assign.h"

typedef struct {
    const sl_cluster_sample *sample;
    const sl_clustering *clustering;
    const sl_assignment *assignments;
} sl_cluster_result;

/* assignments.tsv, clusters.tsv, retention.tsv and misjoins.tsv, and the summary. */
sl_status sl_cluster_write_assignments(sl_run *run, sl_cluster_result result, sl_error *error);

/* counts.tsv.gz, strand_states.tsv and cells.tsv. */
sl_status sl_cluster_write_cells(sl_run *run, sl_cluster_result result, sl_error *error);

/* A FASTA or FASTQ file for each cluster, and one for the rest. */
sl_status sl_cluster_write_sequences(sl_run *run, sl_cluster_result result, sl_error *error);

#endif
