#include "engine/strand/copies/copy_number.h"

#include <math.h>

#include "engine/base/bisect.h"

static const double Z_SQUARED = 1.96 * 1.96;
/* Past this the interval would have no upper end. */
static const double MAX_WAVE = 0.4;

/* The score interval: the means from which the count lies within z standard deviations. */
sl_copy_number sl_estimate_copy_number(double reads, double per_copy, double noise, double wave)
{
    double square = 1 - Z_SQUARED * pow(fmin(wave, MAX_WAVE), 2);
    double middle = reads + Z_SQUARED * noise / 2;
    double reach = sqrt(middle * middle - square * reads * reads);

    return (sl_copy_number){reads / per_copy, (middle - reach) / square / per_copy,
                            (middle + reach) / square / per_copy};
}

sl_copy_number sl_strand_copy_number(const sl_strand_sample *sample, size_t cell, size_t chromosome,
                                     sl_range range)
{
    const sl_karyotypes *karyotypes = &sample->karyotypes;
    const sl_cell *own = sample->used[cell];
    const sl_ploidy_group *group = sl_factor_group(karyotypes, own->ploidy);
    const size_t *bins = sample->findings[chromosome].bins;
    const sl_window *windows = karyotypes->windows.items;
    size_t window = karyotypes->first_window[chromosome];
    size_t past = karyotypes->first_window[chromosome + 1];
    double reads = 0;
    double per_copy = 0;

    SL_BISECT(window, past, windows[window].range.to <= range.from);
    for (; window < past && windows[window].range.from < range.to; window++) {
        sl_range part = sl_range_overlap(windows[window].range, range);
        double factors = 0;
        for (size_t at = part.from; at < part.to; at++) {
            factors += group->factors[bins[at]];
            reads += group->factors[bins[at]] > 0
                         ? own->counts[bins[at]].watson + own->counts[bins[at]].crick
                         : 0;
        }
        per_copy += factors * karyotypes->cells[cell].reads_per_copy *
                    sl_wave_factor(karyotypes, cell, window);
    }
    /* No cell with few copies shows the factors of an amplicon. */
    bool amplicon = group->consensus[bins[(range.from + range.to) / 2]] == SL_AMPLICON;
    double spread = amplicon ? sl_strand_factor_spread(&sample->model, sl_range_length(range)) : 0;
    return sl_estimate_copy_number(reads, per_copy, own->noise,
                                   hypot(karyotypes->cells[cell].wave, spread));
}
