/* Genotyping the intervals of the role `regions`, in each cell and for the sample as a whole. */
#ifndef SL_STRAND_REGIONS_H
#define SL_STRAND_REGIONS_H

#include "engine/formats/intervals.h"
#include "engine/run.h"
#include "engine/strand/cohort.h"

/* Free the regions even if this fails. */
sl_status sl_regions_read(sl_run *run, const sl_strand_sample *sample, sl_intervals *regions,
                          sl_error *error);

/* Writes regions.tsv and region_calls.tsv.gz, if the role was given. */
sl_status sl_regions_genotype(sl_run *run, const sl_cohort *cohort, const sl_intervals *regions,
                              sl_error *error);

#endif
