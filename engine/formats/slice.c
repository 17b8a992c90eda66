#include "engine/formats/slice.h"

#include <math.h>
#include <string.h>

static sl_status add_columns(sl_slice *slice, size_t index, size_t first_bin, size_t end_bin,
                             size_t group, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_chromosome *chromosome = &slice->tracks->genome.chromosomes.items[index];
    size_t chromosome_end = chromosome->first_bin + chromosome->bin_count;
    size_t from = SL_MAX(first_bin, chromosome->first_bin);
    size_t to = SL_MIN(end_bin, chromosome_end);

    if (from >= to) {
        return SL_OK;
    }
    for (from -= (from - chromosome->first_bin) % group; from < to; from += group) {
        sl_slice_column column = {index, from, SL_MIN(group, chromosome_end - from), 0};
        for (size_t bin = from; bin < from + column.bin_count; bin++) {
            column.masked += slice->tracks->scalars[bin] == 0;
        }
        SL_PUSH(slice->columns, column);
        slice->bin_count += column.bin_count;
    }
out:
    return status;
}

sl_status sl_slice_init(sl_slice *slice, const sl_tracks *tracks, size_t first_bin, size_t end_bin,
                        size_t width, sl_error *error)
{
    sl_status status = SL_OK;
    size_t group = end_bin > first_bin ? (end_bin - first_bin + width - 1) / width : 1;

    *slice = (sl_slice){.tracks = tracks};
    for (size_t i = 0; i < tracks->genome.chromosomes.count; i++) {
        SL_TRY(add_columns(slice, i, first_bin, end_bin, group, error));
    }
    slice->first_bin = slice->columns.count ? slice->columns.items[0].first_bin : 0;
    SL_ALLOC(slice->bins, slice->bin_count);
out:
    return status;
}

void sl_slice_free(sl_slice *slice)
{
    free(slice->columns.items);
    free(slice->bins);
    *slice = (sl_slice){0};
}

static unsigned category_of(float value)
{
    return value > 0 && value < SL_TRACKS_MAX_CATEGORIES ? (unsigned)value : 0;
}

static float commonest_category(const float *values, size_t count)
{
    /* Most columns hold one value throughout. */
    if (memcmp((const char *)values, (const char *)(values + 1), (count - 1) * sizeof *values) ==
        0) {
        return (float)category_of(values[0]);
    }
    uint32_t tally[SL_TRACKS_MAX_CATEGORIES] = {0};
    unsigned best = 0;
    for (size_t i = 0; i < count; i++) {
        unsigned category = category_of(values[i]);
        if (category && ++tally[category] > tally[best]) {
            best = category;
        }
    }
    return (float)best;
}

static float combine_numbers(const sl_slice_column *column, const float *values,
                             const float *scalars, sl_channel channel)
{
    bool all_masked = column->masked == column->bin_count;
    bool scaled = channel.scaled && !all_masked;
    double sum = 0;
    size_t used = 0;

    for (size_t i = 0; i < column->bin_count; i++) {
        if ((all_masked || scalars[i] != 0) && !isnan(values[i])) {
            sum += scaled ? values[i] * scalars[i] : values[i];
            used++;
        }
    }
    return !used ? NAN : (float)(channel.kind == SL_CHANNEL_SUM ? sum : sum / (double)used);
}

sl_status sl_slice_read(sl_slice *slice, size_t row, size_t channel, bool raw, float *values,
                        sl_error *error)
{
    sl_status status = SL_OK;
    sl_channel about = sl_tracks_channel(slice->tracks, channel);

    about.scaled &= !raw;
    SL_TRY(sl_tracks_read(slice->tracks, row, channel, slice->first_bin, slice->bin_count,
                          slice->bins, error));
    for (size_t i = 0; i < slice->columns.count; i++) {
        const sl_slice_column *column = &slice->columns.items[i];
        const float *bins = slice->bins + (column->first_bin - slice->first_bin);
        const float *scalars = slice->tracks->scalars + column->first_bin;
        values[i] = about.kind == SL_CHANNEL_CATEGORY
                        ? commonest_category(bins, column->bin_count)
                        : combine_numbers(column, bins, scalars, about);
    }
out:
    return status;
}
