/* The used cells' single reads on one chromosome, unpacked so that they can be searched. */
#ifndef SL_STRAND_CHROMOSOME_READS_H
#define SL_STRAND_CHROMOSOME_READS_H

#include "engine/strand/sample.h"

/* All zero is empty. */
typedef struct {
    sl_stranded_reads *cells; /* [used cell], each by position */
    size_t cell_count;
} sl_chromosome_reads;

/* Replaces what `reads` held. The sample must come from reads. Free them even if this fails. */
sl_status sl_chromosome_reads_unpack(sl_chromosome_reads *reads, const sl_strand_sample *sample,
                                     size_t chromosome, sl_error *error);
void sl_chromosome_reads_free(sl_chromosome_reads *reads);

/* How many of the sorted reads lie in the span. */
sl_strand_reads sl_count_stranded_reads(const sl_stranded_reads *reads, sl_span span);

#endif
