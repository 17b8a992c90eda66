#include "engine/strand/variants/long_changes.h"

#include "engine/strand/variants/differences.h"

/* A short variant inside the difference is left to the classifier, unless it is the stem line's and
 * the cell has gained or lost on top of it. */
static sl_status set_aside(sl_strand_sample *sample, size_t chromosome, size_t cell,
                           const sl_difference *one, const uint8_t *stem, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_copy_segments *segments = sl_strand_segments(sample, cell, chromosome);

    for (const sl_copy_segment *own = sl_segment_at(segments, one->range.from);
         own < segments->items + segments->count && own->range.from < one->range.to; own++) {
        sl_range part = sl_range_overlap(own->range, one->range);
        int before = sl_segment_level(own) - one->change;
        bool belongs = before == one->reference ||
                       (one->cell != SL_NONE && before == stem[(part.from + part.to) / 2]);
        /* With the bins that may span the difference's ends. */
        part.from -= part.from == one->range.from && part.from > 0;
        part.to += part.to == one->range.to;
        if (belongs) {
            SL_PUSH(sample->findings[chromosome].set_aside[cell], part);
        }
    }
out:
    return status;
}

static int by_start(const void *a, const void *b)
{
    return SL_COMPARE(((const sl_range *)a)->from, ((const sl_range *)b)->from);
}

sl_status sl_strand_set_aside_long_changes(sl_strand_sample *sample, size_t chromosome,
                                           sl_error *error)
{
    sl_status status = SL_OK;
    sl_findings *on = &sample->findings[chromosome];
    sl_differences differences = {0};

    SL_ALLOC(on->set_aside, sample->used_count);
    SL_TRY(sl_differences_find(&differences, sample, chromosome, error));
    for (size_t i = 0; i < differences.list.count; i++) {
        const sl_difference *one = &differences.list.items[i];
        sl_range cells = one->cell == SL_NONE ? (sl_range){0, on->classified}
                                              : (sl_range){one->cell, one->cell + 1};
        if (one->ploidy != 2 || one->reference + one->change == on->baselines[2]) {
            continue;
        }
        for (size_t cell = cells.from; cell < cells.to; cell++) {
            SL_TRY(set_aside(sample, chromosome, cell, one, differences.stems[2], error));
        }
    }
    for (size_t cell = 0; cell < on->classified; cell++) {
        SL_SORT(on->set_aside[cell], by_start);
    }
out:
    sl_differences_free(&differences);
    return status;
}
