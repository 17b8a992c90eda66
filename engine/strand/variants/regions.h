/* Genotyping the intervals of the role `regions`, in each cell and for the sample as a whole. */
#ifndef SL_STRAND_REGIONS_H
#define SL_STRAND_REGIONS_H

#include "engine/formats/intervals.h"
#include "engine/run.h"
#include "engine/strand/sample.h"

/* All zero is none. */
typedef struct {
    sl_intervals intervals;
    sl_strand_reads *counts; /* [region][used cell]; from BAMs, the second pass fills them in */
} sl_regions;

/* Once the used cells are known. Free them even if this fails. */
sl_status sl_regions_read(sl_run *run, const sl_strand_sample *sample, sl_regions *regions,
                          sl_error *error);
void sl_regions_free(sl_regions *regions);

/* Writes regions.tsv and region_calls.tsv.gz, if the role was given. */
sl_status sl_regions_genotype(sl_run *run, const sl_strand_sample *sample,
                              const sl_regions *regions, sl_error *error);

#endif
