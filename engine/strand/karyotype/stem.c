#include "engine/strand/karyotype/stem.h"

/* The level nearest to the baseline that leaves fewer than `few` cells on the baseline's side. */
static int stem_level(const int32_t cells[SL_COPY_LEVELS], int baseline, double few)
{
    int low = 0;
    int high = SL_AMPLICON;

    for (double below = cells[low]; below < few; below += cells[low]) {
        low++;
    }
    for (double above = cells[high]; above < few; above += cells[high]) {
        high--;
    }
    return SL_MAX(low, SL_MIN(baseline, high));
}

sl_status sl_strand_stem_line(const sl_strand_sample *sample, size_t chromosome, int ploidy,
                              uint8_t *levels, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_findings *on = &sample->findings[chromosome];
    double few =
        (1 - sample->model.copies.nearly_all) * (double)sample->karyotypes.groups[ploidy].cells;
    int32_t cells[SL_COPY_LEVELS] = {0};
    int32_t *changes = NULL; /* [place][level]: the cells that enter it, less those that leave */

    SL_ALLOC(changes, (on->bin_count + 1) * SL_COPY_LEVELS);
    for (size_t cell = 0; cell < sample->used_count; cell++) {
        const sl_copy_segments *segments = sl_strand_segments(sample, cell, chromosome);
        for (size_t i = 0; i < segments->count && sample->used[cell]->ploidy == ploidy; i++) {
            size_t level = (size_t)sl_segment_level(&segments->items[i]);
            changes[segments->items[i].range.from * SL_COPY_LEVELS + level]++;
            changes[segments->items[i].range.to * SL_COPY_LEVELS + level]--;
        }
    }
    for (size_t at = 0; at < on->bin_count; at++) {
        for (size_t level = 0; level < SL_COPY_LEVELS; level++) {
            cells[level] += changes[at * SL_COPY_LEVELS + level];
        }
        levels[at] = (uint8_t)stem_level(cells, on->baselines[ploidy], few);
    }
out:
    free(changes);
    return status;
}
