#include "engine/strand/karyotype/stem.h"

#include <string.h>

/* The level nearest to the baseline that leaves fewer than `few` cells on the baseline's side. */
static int stem_level(const int32_t cells[SL_COPY_LEVELS], int baseline, double few)
{
    int low = 0;
    int high = SL_AMPLICON;

    for (int32_t below = cells[low]; below < few; below += cells[low]) {
        low++;
    }
    for (int32_t above = cells[high]; above < few; above += cells[high]) {
        high--;
    }
    return SL_MAX(low, SL_MIN(baseline, high));
}

/* The copies, up to SL_AMPLICON, that a cell has on most of a range. */
static int main_level(const sl_copy_segments *segments, sl_range range)
{
    size_t bins[SL_COPY_LEVELS] = {0};
    int best = 0;

    for (const sl_copy_segment *own = sl_segment_at(segments, range.from);
         own < segments->items + segments->count && own->range.from < range.to; own++) {
        int level = sl_segment_level(own);
        bins[level] += sl_range_length(sl_range_overlap(own->range, range));
        best = bins[level] > bins[best] ? level : best;
    }
    return best;
}

/* It can change only at a breakpoint. Else the ends of a few cells' own losses would make steps in
 * it. A group of few cells has too few to find its breakpoints, and may change wherever its first
 * does. */
void sl_strand_stem_line(const sl_strand_sample *sample, size_t chromosome, int ploidy,
                         uint8_t *levels)
{
    const sl_findings *on = &sample->findings[chromosome];
    const sl_breaks *breaks = &sample->karyotypes.breaks[chromosome];
    const sl_ploidy_group *group = &sample->karyotypes.groups[ploidy];
    double few = (1 - sample->model.copies.nearly_all) * (double)group->cells;
    size_t first = 0;
    size_t next = 0;

    while (sample->used[first]->ploidy != ploidy) {
        first++;
    }
    for (sl_range range = {0, 0}; range.from < on->bin_count; range.from = range.to) {
        int32_t cells[SL_COPY_LEVELS] = {0};
        next += next < breaks->count && breaks->items[next].at == range.from;
        range.to = next < breaks->count ? breaks->items[next].at : on->bin_count;
        if (!group->factors) {
            range.to = SL_MIN(
                range.to,
                sl_segment_at(sl_strand_segments(sample, first, chromosome), range.from)->range.to);
        }
        for (size_t cell = first; cell < sample->used_count; cell++) {
            if (sample->used[cell]->ploidy == ploidy) {
                cells[main_level(sl_strand_segments(sample, cell, chromosome), range)]++;
            }
        }
        memset(levels + range.from, stem_level(cells, on->baselines[ploidy], few),
               sl_range_length(range));
    }
}
