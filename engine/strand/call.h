/* The steps from judged cells to calls. The job is `from` complete before each, and `to` after. */
#ifndef SL_STRAND_CALL_H
#define SL_STRAND_CALL_H

#include "engine/strand/input/snv_source.h"

/* Ground states, segments and unphased calls. */
sl_status sl_strand_call_variants(sl_run *run, sl_strand_sample *sample, double from, double to,
                                  sl_error *error);

/* Lists the candidate SNVs and reads the cells' bases there, unless nothing is to be phased. */
sl_status sl_strand_read_alleles(sl_run *run, sl_strand_sample *sample, sl_snv_source *snvs,
                                 double to, sl_error *error);

/* Phases the alleles, if they were read, and calls again with the phase. */
sl_status sl_strand_call_haplotypes(sl_run *run, sl_strand_sample *sample, sl_snv_origin origin,
                                    double from, double to, sl_error *error);

#endif
