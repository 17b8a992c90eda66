#include "engine/strand/karyotype/cell_flags.h"

#include <math.h>
#include <string.h>

#include "engine/stats/distributions.h"
#include "engine/stats/order.h"

/* A missegregation or a chromothripsis changes one chromosome. A library that dropped out in a few
 * patches has short changes on several: so many that the median cell's rate, plus MIN_BURDEN, gives
 * them with less than this probability. */
static const double BURDEN_BY_CHANCE = 0.001, MIN_BURDEN = 0.25;
static const double SHORT_EVENT = 0.1; /* chromosomes */
/* With a wave of this size, and this many times the median, one copy in three is hard to see. */
static const double UNEVEN_WAVE = 0.1, UNEVEN_FACTOR = 2.5;
/* A change shows the cells of one ploidy to be a clone if this fraction of them have it, and pairs
 * of other cells would bring it to so many with less than this probability. */
static const double SHARING_CELLS = 0.25, BY_CHANCE = 0.01;

const char *sl_cell_flag_name(sl_cell_flag flag)
{
    static const char *const names[SL_CELL_FLAGS] = {[SL_CELL_DOUBLET] = "possible doublet",
                                                     [SL_CELL_MANY_CHANGES] = "many short changes",
                                                     [SL_CELL_UNEVEN] = "uneven depth"};
    return names[flag];
}

/* [ploidy]: long changes that nearly all cells of that ploidy have. */
typedef int change_counts[SL_MAX_PLOIDY + 1];

/* Counts the event in `all`, and in `own[cell]` for each carrier. */
static void count_if_common(const sl_strand_sample *sample, const sl_findings *on,
                            const sl_event *event, change_counts all, change_counts *own)
{
    const sl_call *calls = on->calls.items + event->first_call;
    double carriers[SL_MAX_PLOIDY + 1] = {0};

    for (size_t k = 0; k < event->calls; k++) {
        carriers[sample->used[calls[k].cell]->ploidy]++;
    }
    for (int ploidy = 1; ploidy <= SL_MAX_PLOIDY; ploidy++) {
        if (carriers[ploidy] >
            sample->model.copies.nearly_all * (double)sample->karyotypes.groups[ploidy].cells) {
            all[ploidy]++;
            for (size_t k = 0; k < event->calls; k++) {
                own[calls[k].cell][ploidy]++;
            }
        }
    }
}

/* Whether two other cells of the sample would add up to this one: their ploidies do, and it has
 * most of the common changes of each. A cell with twice the other's reads counts twice. */
static bool is_sum_of_two(const sl_strand_sample *sample, size_t cell, const change_counts all,
                          const change_counts own)
{
    const sl_ploidy_group *groups = sample->karyotypes.groups;
    int ploidy = sample->used[cell]->ploidy;
    bool found = false;

    for (int first = 1; first < ploidy && ploidy != sample->karyotypes.main_ploidy; first++) {
        for (int second = 1; first + second <= ploidy; second++) {
            found |= (ploidy - first) % second == 0 && groups[first].cells > 0 &&
                     groups[second].cells > 0 && 2 * own[first] >= all[first] &&
                     2 * own[second] >= all[second];
        }
    }
    return found;
}

static sl_status flag_sums(const sl_strand_sample *sample, sl_error *error)
{
    sl_status status = SL_OK;
    double short_bins = SHORT_EVENT * sl_strand_typical_bins(sample);
    change_counts all = {0};
    change_counts *own = NULL;

    SL_ALLOC(own, sample->used_count);
    for (size_t i = 0; i < sample->genome.chromosomes.count; i++) {
        const sl_findings *on = &sample->findings[i];
        for (const sl_event *event = on->events.items; event < on->events.items + on->events.count;
             event++) {
            if (!event->filter && (double)sl_range_length(event->range) >= short_bins) {
                count_if_common(sample, on, event, all, own);
            }
        }
    }
    for (size_t cell = 0; cell < sample->used_count; cell++) {
        sample->used[cell]->flag =
            is_sum_of_two(sample, cell, all, own[cell]) ? SL_CELL_DOUBLET : SL_CELL_SOUND;
    }
out:
    free(own);
    return status;
}

/* Whether the event is a long gain or loss in many cells of that ploidy, which two cells of other
 * ploidies could not have brought. */
static bool marks_ploidy(const sl_strand_sample *sample, size_t chromosome, const sl_event *event,
                         int ploidy)
{
    const sl_findings *on = &sample->findings[chromosome];
    const sl_call *calls = on->calls.items + event->first_call;
    int direction = SL_COMPARE(calls[0].copies, calls[0].baseline);
    double group = (double)sample->karyotypes.groups[ploidy].cells;
    size_t carriers = 0;
    double others = 0;

    for (size_t k = 0; k < event->calls; k++) {
        carriers += sample->used[calls[k].cell]->ploidy == ploidy;
    }
    if (event->filter || direction == 0 || (double)carriers < fmax(SHARING_CELLS * group, 2) ||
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
    double lacking = 1 - (others + 0.5) / ((double)sample->used_count - group + 1);
    return sl_binomial_tail(carriers, (size_t)group, 1 - lacking * lacking) < BY_CHANCE;
}

static void clear_flags_of_clone(const sl_strand_sample *sample, int ploidy)
{
    for (size_t i = 0; i < sample->genome.chromosomes.count; i++) {
        const sl_findings *on = &sample->findings[i];
        for (const sl_event *event = on->events.items; event < on->events.items + on->events.count;
             event++) {
            bool marks = marks_ploidy(sample, i, event, ploidy);
            for (size_t k = 0; k < event->calls && marks; k++) {
                sl_cell *cell = sample->used[on->calls.items[event->first_call + k].cell];
                cell->flag = cell->ploidy == ploidy ? SL_CELL_SOUND : cell->flag;
            }
        }
    }
}

/* Each cell's short private events, without those of the chromosome on which it has the most. */
static sl_status measure_burdens(const sl_strand_sample *sample, double *burdens, sl_error *error)
{
    sl_status status = SL_OK;
    double short_bins = SHORT_EVENT * sl_strand_typical_bins(sample);
    double *here = NULL;
    double *worst = NULL;

    SL_ALLOC(here, sample->used_count);
    SL_ALLOC(worst, sample->used_count);
    for (size_t i = 0; i < sample->genome.chromosomes.count; i++) {
        const sl_findings *on = &sample->findings[i];
        for (size_t k = 0; k < on->calls.count; k++) {
            const sl_event *event = &on->events.items[on->calls.items[k].event];
            here[on->calls.items[k].cell] += !event->filter && event->calls == 1 &&
                                             sl_event_copy_change(on, event) != 0 &&
                                             (double)sl_range_length(event->range) < short_bins;
        }
        for (size_t cell = 0; cell < sample->used_count; cell++) {
            burdens[cell] += fmin(here[cell], worst[cell]);
            worst[cell] = fmax(here[cell], worst[cell]);
            here[cell] = 0;
        }
    }
out:
    free(worst);
    free(here);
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
    SL_TRY(flag_sums(sample, error));
    for (int ploidy = 2; ploidy <= SL_MAX_PLOIDY; ploidy++) {
        if (ploidy != sample->karyotypes.main_ploidy) {
            clear_flags_of_clone(sample, ploidy);
        }
    }
    SL_TRY(measure_burdens(sample, burdens, error));
    memcpy(sorted, burdens, count * sizeof *sorted);
    double usual = sl_median(sorted, count);
    for (size_t cell = 0; cell < count; cell++) {
        sorted[cell] = sample->karyotypes.cells[cell].wave;
    }
    double max_wave = fmax(UNEVEN_WAVE, UNEVEN_FACTOR * sl_median(sorted, count));
    for (size_t cell = 0; cell < count; cell++) {
        sl_cell_flag *flag = &sample->used[cell]->flag;
        *flag = *flag != SL_CELL_SOUND ? *flag
                : sl_poisson_tail((size_t)burdens[cell], usual + MIN_BURDEN) < BURDEN_BY_CHANCE
                    ? SL_CELL_MANY_CHANGES
                : sample->karyotypes.cells[cell].wave > max_wave ? SL_CELL_UNEVEN
                                                                 : SL_CELL_SOUND;
    }
out:
    free(sorted);
    free(burdens);
    return status;
}
