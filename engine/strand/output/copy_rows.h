/* A cell's copies as they are reported: by the genome's bins, with the possible homozygous losses,
 * and with no segment beginning or ending in a collapsed repeat. */
#ifndef SL_STRAND_COPY_ROWS_H
#define SL_STRAND_COPY_ROWS_H

#include "engine/strand/sample.h"

typedef struct {
    sl_range bins;                  /* as the genome numbers them */
    const sl_copy_segment *segment; /* NULL in a possible homozygous loss */
} sl_copy_row;
typedef SL_ARRAY(sl_copy_row) sl_copy_rows;

/* Replaces `rows` by those of a used cell on one chromosome, in order. */
sl_status sl_strand_copy_rows(const sl_strand_sample *sample, size_t cell, size_t chromosome,
                              sl_copy_rows *rows, sl_error *error);

#endif
