/* A BAM record, read where it lies. It is refused in the cases in which htslib refuses it. */
#ifndef SL_FORMATS_BAM_RECORD_H
#define SL_FORMATS_BAM_RECORD_H

#include <htslib/sam.h>

#include "engine/base/array.h"
#include "engine/formats/alignments.h"

/* All zero is empty; free `cigar.items`. */
typedef struct {
    sl_alignment fields;
    bam1_t raw; /* good for its tags alone */
    SL_ARRAY(uint32_t) cigar;
    char name[UINT8_MAX + 1];
} sl_bam_record;

/* `bytes` are those after the record's length, and must outlive its use. Sets `sound` to whether
 * they are a record of a file with that many contigs. */
sl_status sl_bam_record_read(uint8_t *bytes, size_t size, int32_t contigs, sl_bam_record *record,
                             bool *sound, sl_error *error);

#endif
