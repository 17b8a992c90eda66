/* The figures that sum up what strand-sv has found. */
#ifndef SL_STRAND_SUMMARY_H
#define SL_STRAND_SUMMARY_H

#include "engine/strand/cohort.h"

typedef struct {
    int64_t cells, aneuploid_cells, clones, translocations, derivatives;
    int64_t events, filtered, unphased, calls, sces, segments, breakpoints, complex_events, snvs;
    int64_t shared, unplaced; /* events of several cells, and those of them on no clone */
} sl_strand_totals;

void sl_strand_add_totals(const sl_strand_sample *sample, sl_strand_totals *sum);

/* "female", "male" or "unknown". */
const char *sl_strand_sex(const sl_strand_sample *sample);

/* Puts the totals of all donors in the result's summary. */
void sl_strand_summarize(sl_run *run, const sl_cohort *cohort);

#endif
