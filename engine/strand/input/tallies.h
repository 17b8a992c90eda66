/* What is counted in each file of reads, and the cells that it becomes. */
#ifndef SL_STRAND_TALLIES_H
#define SL_STRAND_TALLIES_H

#include "engine/strand/sample.h"

/* The reads of one file that carry the same tag. */
typedef struct {
    sl_strand_reads *counts;
    sl_cell_positions positions;
    int64_t skipped[SL_SKIPPED_KINDS];
    int64_t records;
    char *sample;
} sl_tally;

typedef struct {
    sl_names tags;
    SL_ARRAY(sl_tally) tallies; /* as `tags` */
    char *only_group;           /* the read group's ID, if the header has just one */
    bool is_empty;
    size_t unmarked; /* duplicate fragments that the file does not mark */
} sl_file_tallies;

void sl_file_tallies_free(sl_file_tallies *file);

/* Moves the tallies into the sample as named cells, and reports on their duplicates. `names` gives
 * the cell of each of `files` for raw reads, and is NULL for the role `bams`. */
sl_status sl_tallies_make_cells(sl_run *run, sl_file_tallies *files, size_t count,
                                const sl_names *names, sl_strand_sample *sample, sl_error *error);

#endif
