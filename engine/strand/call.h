/* The steps from judged cells to calls. The job is `from` complete before each, and `to` after. */
#ifndef SL_STRAND_CALL_H
#define SL_STRAND_CALL_H

#include "engine/strand/input/snv_source.h"

/* Ground states, segments and unphased calls. */
sl_status sl_strand_call_variants(sl_run *run, sl_strand_sample *sample, double from, double to,
                                  sl_error *error);

/* Reads the BAMs again for their alleles, phases, and calls again with the phase. */
sl_status sl_strand_call_haplotypes(sl_run *run, sl_strand_sample *sample, sl_snv_source *snvs,
                                    double from, double to, sl_error *error);

#endif
