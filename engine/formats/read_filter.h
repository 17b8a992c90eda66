/* Whether an alignment record is used, and why not. Every pass over reads decides that here. */
#ifndef SL_FORMATS_READ_FILTER_H
#define SL_FORMATS_READ_FILTER_H

#include "engine/formats/alignments.h"

/* All zero keeps the primary alignments that pass the sequencer's checks and are no duplicates. */
typedef struct {
    int min_mapq;
    /* Any of SL_FLAG_UNMAPPED, SL_FLAG_SECONDARY and SL_FLAG_SUPPLEMENTARY: such records are kept
     * too. */
    uint16_t allowed;
} sl_read_filter;

/* A record has the first of these faults that applies. */
typedef enum {
    SL_RECORD_UNMAPPED,
    SL_RECORD_NOT_PRIMARY,
    SL_RECORD_FAILED,
    SL_RECORD_DUPLICATE,
    SL_RECORD_LOW_MAPQ,
    SL_RECORD_KEPT,
} sl_record_verdict;

static inline sl_record_verdict sl_filter_record(sl_read_filter filter, const sl_alignment *record)
{
    bool is_placed = record->contig >= 0 && record->position >= 0;
    unsigned flag = (record->flag | (is_placed ? 0 : SL_FLAG_UNMAPPED)) & ~(unsigned)filter.allowed;

    return flag & SL_FLAG_UNMAPPED                              ? SL_RECORD_UNMAPPED
           : flag & (SL_FLAG_SECONDARY | SL_FLAG_SUPPLEMENTARY) ? SL_RECORD_NOT_PRIMARY
           : flag & SL_FLAG_FAILED                              ? SL_RECORD_FAILED
           : flag & SL_FLAG_DUPLICATE                           ? SL_RECORD_DUPLICATE
           : record->mapq < filter.min_mapq                     ? SL_RECORD_LOW_MAPQ
                                                                : SL_RECORD_KEPT;
}

#endif
