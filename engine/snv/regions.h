/* The input `regions`, outside which nothing is called. */
#ifndef SL_SNV_REGIONS_H
#define SL_SNV_REGIONS_H

#include "engine/formats/intervals.h"
#include "engine/run.h"

/* Reads and merges them, and warns of those on other chromosomes. Free them even if this fails. */
sl_status sl_snv_read_regions(sl_run *run, const sl_genome *genome, sl_intervals *regions,
                              sl_error *error);

/* For a pileup, whose chromosomes are known only at its end: `own` is the regions' genome. */
void sl_snv_check_region_names(sl_run *run, const sl_genome *own, const sl_genome *seen);

static inline bool sl_snv_in_regions(const sl_intervals *regions, size_t chromosome,
                                     int64_t position)
{
    return sl_intervals_covered(regions, chromosome, (sl_span){position, position + 1}) > 0;
}

#endif
