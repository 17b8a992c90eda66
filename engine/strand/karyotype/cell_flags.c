#include "engine/strand/karyotype/cell_flags.h"

#include <math.h>
#include <string.h>

#include "engine/stats/order.h"

/* A missegregation or a chromothripsis changes few chromosomes, or changes them whole. A library
 * that dropped out in patches has short changes on many: more than the median cell by so much. */
static const double SHORT_EVENT = 0.1; /* chromosomes */
enum { EXCESS_CHROMOSOMES = 4 };
/* With a wave of this size, and this many times the median, one copy in three is hard to see. */
static const double UNEVEN_WAVE = 0.1, UNEVEN_FACTOR = 2.5;
/* A change of this fraction of the cells of one ploidy, and of few others, shows them to be a
 * clone.
 */
static const double SHARING_CELLS = 0.25, FEW_OTHERS = 0.05;

const char *sl_cell_flag_name(sl_cell_flag flag)
{
    static const char *const names[SL_CELL_FLAGS] = {[SL_CELL_DOUBLET] = "possible doublet",
                                                     [SL_CELL_MANY_CHANGES] = "many short changes",
                                                     [SL_CELL_UNEVEN] = "uneven depth"};
    return names[flag];
}

/* Whether the cell has most of the long changes that nearly all cells of that ploidy have. */
static bool may_hold(const sl_strand_sample *sample, size_t cell, int ploidy)
{
    double group = (double)sample->karyotypes.groups[ploidy].cells;
    double short_bins = SHORT_EVENT * sl_strand_typical_bins(sample);
    int balance = 0;

    for (const sl_findings *on = sample->findings;
         on < sample->findings + sample->genome.chromosomes.count; on++) {
        for (size_t i = 0; i < on->events.count; i++) {
            const sl_event *event = &on->events.items[i];
            double carriers = 0;
            for (size_t k = 0;
                 k < event->calls && (double)sl_range_length(event->range) >= short_bins; k++) {
                carriers +=
                    sample->used[on->calls.items[event->first_call + k].cell]->ploidy == ploidy;
            }
            if (!event->filter && carriers > sample->model.copies.nearly_all * group) {
                balance += sl_event_call(on, event, cell) ? 1 : -1;
            }
        }
    }
    return group > 0 && balance >= 0;
}

/* Whether two other cells of the sample would add up to this one. */
static bool is_sum_of_two(const sl_strand_sample *sample, size_t cell)
{
    int ploidy = sample->used[cell]->ploidy;
    bool found = false;

    for (int part = 1; 2 * part <= ploidy && ploidy != sample->karyotypes.main_ploidy; part++) {
        found |= may_hold(sample, cell, part) && may_hold(sample, cell, ploidy - part);
    }
    return found;
}

/* Whether the event is a long gain or loss in many cells of one ploidy, which two cells of other
 * ploidies could not have brought. */
static bool marks_one_ploidy(const sl_strand_sample *sample, size_t chromosome,
                             const sl_event *event)
{
    const sl_findings *on = &sample->findings[chromosome];
    const sl_call *calls = on->calls.items + event->first_call;
    int ploidy = sample->used[calls[event->calls - 1].cell]->ploidy;
    int direction = SL_COMPARE(calls[0].copies, calls[0].baseline);
    double group = (double)sample->karyotypes.groups[ploidy].cells;
    double others = 0;

    if (event->filter || direction == 0 || (double)event->calls < fmax(SHARING_CELLS * group, 2) ||
        (int64_t)sl_range_length(event->range) * sample->bin_size <
            sample->model.copies.site_length) {
        return false;
    }
    for (size_t cell = 0; cell < sample->used_count; cell++) {
        int own = sample->used[cell]->ploidy;
        const sl_copy_segment *segment = sl_segment_at(sl_strand_segments(sample, cell, chromosome),
                                                       (event->range.from + event->range.to) / 2);
        others += own != ploidy &&
                  SL_COMPARE(sl_segment_copies(segment), on->baselines[own]) == direction;
    }
    return others <= FEW_OTHERS * ((double)sample->used_count - group);
}

static void flag_doublets(const sl_strand_sample *sample)
{
    for (size_t cell = 0; cell < sample->used_count; cell++) {
        bool may_be = is_sum_of_two(sample, cell);
        sample->used[cell]->flag = may_be ? SL_CELL_DOUBLET : SL_CELL_SOUND;
    }
    for (size_t i = 0; i < sample->genome.chromosomes.count; i++) {
        const sl_findings *on = &sample->findings[i];
        for (const sl_event *event = on->events.items; event < on->events.items + on->events.count;
             event++) {
            bool marks = marks_one_ploidy(sample, i, event);
            for (size_t k = 0; k < event->calls && marks; k++) {
                sample->used[on->calls.items[event->first_call + k].cell]->flag = SL_CELL_SOUND;
            }
        }
    }
}

/* The number of chromosomes on which each cell has a short event of its own. */
static sl_status measure_burdens(const sl_strand_sample *sample, double *burdens, sl_error *error)
{
    sl_status status = SL_OK;
    double short_bins = SHORT_EVENT * sl_strand_typical_bins(sample);
    size_t *last = NULL; /* [cell]: one more than the last chromosome that was counted */

    SL_ALLOC(last, sample->used_count);
    for (size_t i = 0; i < sample->genome.chromosomes.count; i++) {
        const sl_findings *on = &sample->findings[i];
        for (const sl_call *call = on->calls.items; call < on->calls.items + on->calls.count;
             call++) {
            const sl_event *event = &on->events.items[call->event];
            if (!event->filter && event->calls == 1 && last[call->cell] <= i &&
                (double)sl_range_length(event->range) < short_bins) {
                burdens[call->cell]++;
                last[call->cell] = i + 1;
            }
        }
    }
out:
    free(last);
    return status;
}

sl_status sl_strand_flag_cells(const sl_strand_sample *sample, sl_error *error)
{
    sl_status status = SL_OK;
    size_t count = sample->used_count;
    double *burdens = NULL;
    double *sorted = NULL;

    SL_ALLOC(burdens, count);
    SL_ALLOC(sorted, count);
    flag_doublets(sample);
    SL_TRY(measure_burdens(sample, burdens, error));
    memcpy(sorted, burdens, count * sizeof *sorted);
    double usual = sl_median(sorted, count);
    double max_burden = usual + EXCESS_CHROMOSOMES + 2 * sqrt(usual);
    for (size_t cell = 0; cell < count; cell++) {
        sorted[cell] = sample->karyotypes.cells[cell].wave;
    }
    double max_wave = fmax(UNEVEN_WAVE, UNEVEN_FACTOR * sl_median(sorted, count));
    for (size_t cell = 0; cell < count; cell++) {
        sl_cell_flag *flag = &sample->used[cell]->flag;
        *flag = *flag != SL_CELL_SOUND                           ? *flag
                : burdens[cell] >= max_burden                    ? SL_CELL_MANY_CHANGES
                : sample->karyotypes.cells[cell].wave > max_wave ? SL_CELL_UNEVEN
                                                                 : SL_CELL_SOUND;
    }
out:
    free(sorted);
    free(burdens);
    return status;
}
