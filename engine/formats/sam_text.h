/* SAM through the reader of text, so that it may be in any form that other text may. For the reader
 * of alignments. */
#ifndef SL_FORMATS_SAM_TEXT_H
#define SL_FORMATS_SAM_TEXT_H

#include <htslib/sam.h>

#include "engine/formats/text.h"

/* All zero is safe to close. */
typedef struct {
    const sl_file *file;
    sl_text *text;
    sl_line line;
    bool pending; /* the first record was read with the header */
    kstring_t copy;
    size_t records;
    bool warned;
} sl_sam_text;

/* The caller destroys `header`. Close the reader even if this fails. */
sl_status sl_sam_text_open(const sl_file *file, sl_sam_text *reader, sam_hdr_t **header,
                           sl_error *error);
void sl_sam_text_close(sl_sam_text *reader);

/* `found` is false at the end of the file. */
sl_status sl_sam_text_next(sl_sam_text *reader, sam_hdr_t *header, bam1_t *record, bool *found,
                           sl_error *error);

#endif
