/* Reading an MD tag: where a read differs from the reference. */
#ifndef SL_FORMATS_MD_TAG_H
#define SL_FORMATS_MD_TAG_H

#include "engine/formats/alignments.h"

typedef struct {
    int64_t position; /* on the contig */
    size_t offset;    /* in the read */
    char reference;   /* the reference's letter there */
} sl_mismatch;

/* All zero is empty; free `items`. */
typedef SL_ARRAY(sl_mismatch) sl_read_mismatches;

/* Replaces the list with the record's mismatches, in order, and sets `fits` to whether the tag
 * describes just the bases that the CIGAR aligns. A tag that does not is stale or damaged. */
sl_status sl_md_tag_read(const char *tag, const sl_alignment *record, sl_read_mismatches *list,
                         bool *fits, sl_error *error);

#endif
