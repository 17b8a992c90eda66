/* Reading a BED file of one of the job's roles. */
#ifndef SL_STRAND_READ_INTERVALS_H
#define SL_STRAND_READ_INTERVALS_H

#include "engine/formats/intervals.h"
#include "engine/run.h"

/* Reads the role's intervals, if it was given, and warns if none lies on the sample's genome. */
sl_status sl_strand_read_intervals(sl_run *run, const char *role, const sl_genome *genome,
                                   sl_intervals *intervals, sl_error *error);

#endif
