/* Judging whether the raw reads belong to the reference. */
#ifndef SL_STRAND_MAPPING_REPORT_H
#define SL_STRAND_MAPPING_REPORT_H

#include "engine/formats/alignments.h"
#include "engine/formats/libraries.h"
#include "engine/run.h"

/* What became of a cell's fragments, judged by read 1. */
typedef struct {
    int64_t fragments;
    int64_t with_adapter;
    int64_t too_short; /* to be aligned, once the adapter is cut off */
    int64_t mapped;    /* over most of their length */
    int64_t mapped_bases, edits;
} sl_mapping_tally;

void sl_mapping_tally_add(sl_mapping_tally *tally, const sl_tagged_alignment *first_read,
                          bool had_adapter);

/* Fails if so few reads map that the reference cannot be theirs. `tallies` is [cell]. */
sl_status sl_mapping_check(const sl_run *run, const sl_libraries *libraries,
                           const sl_mapping_tally *tallies, sl_error *error);

/* Fills in the summary, and warns of cells or plates that map poorly. */
void sl_mapping_report(sl_run *run, const sl_libraries *libraries, const sl_mapping_tally *tallies);

#endif
