#include "engine/strand/karyotype/cell_flags.h"

#include <math.h>
#include <string.h>

#include "engine/stats/order.h"

/* An event in less than this fraction of the cells counts towards a cell's burden. */
static const double RARE_EVENT = 0.15;
/* A missegregation or a chromothripsis changes few chromosomes, or changes them whole. A library
 * that dropped out in patches has short changes on many: more than the median cell by so much. */
static const double SHORT_EVENT = 0.1; /* chromosomes */
enum { EXCESS_CHROMOSOMES = 4 };
/* With a wave of this size, and this many times the median, one copy in three is hard to see. */
static const double UNEVEN_WAVE = 0.1, UNEVEN_FACTOR = 2.5;
/* A change of this fraction of the cells of one ploidy, and of no other, shows them to be a clone.
 */
static const double SHARING_CELLS = 0.25;

const char *sl_cell_flag_name(sl_cell_flag flag)
{
    static const char *const names[SL_CELL_FLAGS] = {[SL_CELL_DOUBLET] = "possible doublet",
                                                     [SL_CELL_MANY_CHANGES] = "many short changes",
                                                     [SL_CELL_UNEVEN] = "uneven depth"};
    return names[flag];
}

/* Whether two other cells of the sample would add up to that ploidy. */
static bool is_sum_of_two(const sl_karyotypes *karyotypes, int ploidy)
{
    bool found = false;

    for (int part = 1; 2 * part <= ploidy; part++) {
        found |= karyotypes->groups[part].cells > 0 && karyotypes->groups[ploidy - part].cells > 0;
    }
    return found && ploidy != karyotypes->main_ploidy;
}

static bool marks_one_ploidy(const sl_strand_sample *sample, const sl_findings *on,
                             const sl_event *event)
{
    const sl_call *calls = on->calls.items + event->first_call;
    int ploidy = sample->used[calls[0].cell]->ploidy;
    bool marks =
        !event->filter && event->calls > 1 && calls[0].copies != calls[0].baseline &&
        (double)event->calls >= SHARING_CELLS * (double)sample->karyotypes.groups[ploidy].cells;

    for (size_t i = 1; i < event->calls && marks; i++) {
        marks = sample->used[calls[i].cell]->ploidy == ploidy;
    }
    return marks;
}

static void flag_doublets(const sl_strand_sample *sample)
{
    for (size_t cell = 0; cell < sample->used_count; cell++) {
        bool may_be = is_sum_of_two(&sample->karyotypes, sample->used[cell]->ploidy);
        sample->used[cell]->flag = may_be ? SL_CELL_DOUBLET : SL_CELL_SOUND;
    }
    for (size_t i = 0; i < sample->genome.chromosomes.count; i++) {
        const sl_findings *on = &sample->findings[i];
        for (const sl_event *event = on->events.items; event < on->events.items + on->events.count;
             event++) {
            bool marks = marks_one_ploidy(sample, on, event);
            for (size_t k = 0; k < event->calls && marks; k++) {
                sample->used[on->calls.items[event->first_call + k].cell]->flag = SL_CELL_SOUND;
            }
        }
    }
}

/* The number of chromosomes on which each cell has a short and rare event. */
static sl_status measure_burdens(const sl_strand_sample *sample, double *burdens, sl_error *error)
{
    sl_status status = SL_OK;
    double short_bins = SHORT_EVENT * sl_strand_typical_bins(sample);
    double rare = fmax(RARE_EVENT * (double)sample->used_count, 1);
    size_t *last = NULL; /* [cell]: one more than the last chromosome that was counted */

    SL_ALLOC(last, sample->used_count);
    for (size_t i = 0; i < sample->genome.chromosomes.count; i++) {
        const sl_findings *on = &sample->findings[i];
        for (const sl_call *call = on->calls.items; call < on->calls.items + on->calls.count;
             call++) {
            const sl_event *event = &on->events.items[call->event];
            if (!event->filter && (double)event->calls <= rare && last[call->cell] <= i &&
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
