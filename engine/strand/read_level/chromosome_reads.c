#include "engine/strand/read_level/chromosome_reads.h"

sl_status sl_chromosome_reads_unpack(sl_chromosome_reads *reads, const sl_strand_sample *sample,
                                     size_t chromosome, sl_error *error)
{
    sl_status status = SL_OK;

    sl_chromosome_reads_free(reads);
    SL_ALLOC(reads->cells, sample->used_count);
    reads->cell_count = sample->used_count;
    for (size_t cell = 0; cell < sample->used_count; cell++) {
        SL_TRY(sl_read_positions_unpack(&sample->used[cell]->positions.items[chromosome],
                                        &reads->cells[cell], error));
    }
out:
    return status;
}

void sl_chromosome_reads_free(sl_chromosome_reads *reads)
{
    for (size_t cell = 0; cell < reads->cell_count; cell++) {
        free(reads->cells[cell].items);
    }
    free(reads->cells);
    *reads = (sl_chromosome_reads){0};
}

sl_strand_reads sl_count_stranded_reads(const sl_stranded_reads *reads, sl_span span)
{
    size_t from = sl_first_read_from(reads, span.start);
    size_t to = sl_first_read_from(reads, span.end);
    size_t watson = 0;

    for (size_t i = from; i < to; i++) {
        watson += reads->items[i].watson;
    }
    return (sl_strand_reads){(float)watson, (float)(to - from - watson)};
}
