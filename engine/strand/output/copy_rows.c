#include "engine/strand/output/copy_rows.h"

static sl_status add_trimmed(const sl_strand_sample *sample, sl_copy_row row, sl_copy_rows *rows,
                             sl_error *error)
{
    sl_status status = SL_OK;

    while (row.bins.from < row.bins.to && !sl_strand_shows_copies(sample, row.bins.from)) {
        row.bins.from++;
    }
    while (row.bins.from < row.bins.to && !sl_strand_shows_copies(sample, row.bins.to - 1)) {
        row.bins.to--;
    }
    if (row.bins.from < row.bins.to) {
        SL_PUSH(*rows, row);
    }
out:
    return status;
}

sl_status sl_strand_copy_rows(const sl_strand_sample *sample, size_t cell, size_t chromosome,
                              sl_copy_rows *rows, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_copy_segments *segments = sl_strand_segments(sample, cell, chromosome);
    const size_t *bins = sample->findings[chromosome].bins;

    rows->count = 0;
    for (size_t i = 0; i < segments->count; i++) {
        const sl_copy_segment *segment = &segments->items[i];
        /* It takes in the masked bins before it, and is trimmed. */
        sl_range left = {i ? bins[segment->range.from - 1] + 1 : bins[0],
                         bins[segment->range.to - 1] + 1};
        for (const sl_empty_region *lost;
             (lost = sl_possible_loss_in(&sample->karyotypes, left));) {
            SL_TRY(add_trimmed(sample, (sl_copy_row){{left.from, lost->bins.from}, segment}, rows,
                               error));
            SL_PUSH(*rows, (sl_copy_row){lost->bins, NULL});
            left.from = lost->bins.to;
        }
        SL_TRY(add_trimmed(sample, (sl_copy_row){left, segment}, rows, error));
    }
out:
    return status;
}
