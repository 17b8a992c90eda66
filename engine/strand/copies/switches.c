/* Telling SCEs, which each cell has on its own, from switches that the cells share. */
#include "engine/strand/copies/ground.h"

#include <math.h>
#include <string.h>

#include "engine/stats/distributions.h"

/* How many false breakpoints chance may give in a whole genome. */
static const double FALSE_BREAKPOINTS = 0.05;
/* Two breakpoints are an inversion's ends if this share of the cells that have either have both. */
static const double SHARED_BY_ENDS = 0.6;
/* A moved piece switches in half of the cells, and an inverted tip in all. */
static const double INVERTED_TIP_SHARE = 0.8;
static const double INVERTED_TIP_CHANCE = 0.001;
enum {
    SLACK_BINS = 1,
    VAGUE_BINS = 20,     /* a switch that is placed worse than this says nothing about recurrence */
    NEAR_BASES = 500000, /* a switch so near to a breakpoint belongs to it */
    RATE_ROUNDS = 3,
};

/* Of the switches that are not recurrent. */
typedef struct {
    double switches, width, bins;
} background;

static size_t width_of(const sl_ground_run *run)
{
    return sl_range_length(run->doubt) + 1 + 2 * SLACK_BINS;
}

static background measure_background(const sl_strand_sample *sample)
{
    /* One switch is assumed, so that a sample without any has a rate. */
    background found = {.switches = 1, .width = 1 + 2 * SLACK_BINS};

    for (size_t i = 0; i < sample->genome.chromosomes.count; i++) {
        const sl_findings *on = &sample->findings[i];
        found.bins += (double)on->bin_count;
        for (size_t cell = 0; cell < sample->used_count; cell++) {
            for (size_t k = 1; k < on->ground[cell].count; k++) {
                const sl_ground_run *run = &on->ground[cell].items[k];
                if (!run->recurrent && width_of(run) <= VAGUE_BINS) {
                    found.switches++;
                    found.width += (double)width_of(run);
                }
            }
        }
    }
    found.width /= found.switches;
    return found;
}

/* Counts the switches that are not yet recurrent and may lie at each place. */
static void count_switches(const sl_findings *on, size_t cells, size_t *counts)
{
    memset(counts, 0, on->bin_count * sizeof *counts);
    for (size_t cell = 0; cell < cells; cell++) {
        for (size_t k = 1; k < on->ground[cell].count; k++) {
            const sl_ground_run *run = &on->ground[cell].items[k];
            if (run->recurrent || width_of(run) > VAGUE_BINS) {
                continue;
            }
            size_t last = SL_MIN(run->doubt.to + SLACK_BINS, on->bin_count - 1);
            for (size_t at = SL_MAX(run->doubt.from, SLACK_BINS + 1) - SLACK_BINS; at <= last;
                 at++) {
                counts[at]++;
            }
        }
    }
}

/* The SCEs in a stretch of masked bins all fall on one place. */
static double chance_of(const sl_findings *on, background usual, size_t at, size_t switches)
{
    size_t reach = (size_t)usual.width / 2 + 1;
    size_t from = at - SL_MIN(at, reach);
    size_t to = SL_MIN(at + reach, on->bin_count - 1);
    double masked = (double)(on->bins[to] - on->bins[from] - (to - from));

    return sl_poisson_tail(switches, usual.switches * (usual.width + masked) / usual.bins);
}

/* The cell's nearest switch that may lie within `reach` bins of the place, or NULL. */
static sl_ground_run *switch_near(const sl_ground *ground, size_t at, size_t reach)
{
    sl_ground_run *nearest = NULL;
    size_t least = SL_NONE;

    for (size_t k = 1; k < ground->count; k++) {
        sl_ground_run *run = &ground->items[k];
        size_t distance = SL_MAX(run->range.from, at) - SL_MIN(run->range.from, at);
        if (!run->recurrent && run->doubt.from <= at + reach && at <= run->doubt.to + reach &&
            run[-1].range.from < at && at < run->range.to && distance < least) {
            nearest = run;
            least = distance;
        }
    }
    return nearest;
}

/* Moves the breakpoint to its switches' mean place, and the switches to it. */
static void gather_switches(const sl_strand_sample *sample, sl_findings *on, sl_breakpoint *point)
{
    size_t reach = SL_MAX(SLACK_BINS, (size_t)(NEAR_BASES / sample->bin_size));
    double weights = 0;
    double sum = 0;

    for (size_t cell = 0; cell < sample->used_count; cell++) {
        const sl_ground_run *run = switch_near(&on->ground[cell], point->at, SLACK_BINS);
        double weight = run ? 1 / pow((double)sl_range_length(run->doubt) + 1, 2) : 0;
        sum += run ? weight * (double)run->range.from : 0;
        weights += weight;
    }
    point->at = weights > 0 ? (size_t)lround(sum / weights) : point->at;
    for (size_t cell = 0; cell < sample->used_count; cell++) {
        sl_ground_run *run = switch_near(&on->ground[cell], point->at, reach);
        if (run) {
            run->recurrent = true;
            run->range.from = run[-1].range.to = point->at;
            point->cells++;
        }
    }
}

static sl_status find_breakpoints(const sl_strand_sample *sample, sl_findings *on, background usual,
                                  sl_error *error)
{
    sl_status status = SL_OK;
    size_t *counts = NULL;

    SL_ALLOC(counts, on->bin_count);
    for (;;) {
        sl_breakpoint best = {.p_value = FALSE_BREAKPOINTS * usual.width / usual.bins};
        count_switches(on, sample->used_count, counts);
        for (size_t at = 1; at < on->bin_count; at++) {
            double chance = counts[at] > 1 ? chance_of(on, usual, at, counts[at]) : 1;
            best = chance < best.p_value ? (sl_breakpoint){.at = at, .p_value = chance} : best;
        }
        if (best.at) {
            gather_switches(sample, on, &best);
        }
        if (best.cells == 0) {
            break;
        }
        SL_PUSH(on->breakpoints, best);
    }
out:
    free(counts);
    return status;
}

sl_ground_run *sl_ground_switch_at(const sl_ground *ground, size_t at)
{
    for (size_t k = 1; k < ground->count; k++) {
        if (ground->items[k].recurrent && ground->items[k].range.from == at) {
            return &ground->items[k];
        }
    }
    return NULL;
}

static void copy_state(sl_ground_run *to, const sl_ground_run *from)
{
    to->watson = from->watson;
    to->h1_watson = from->h1_watson;
}

/* Forgets the breakpoint. Switches that are left there are SCEs again. */
static void drop_breakpoint(sl_findings *on, size_t cells, size_t index)
{
    sl_breakpoint *points = on->breakpoints.items;

    for (size_t cell = 0; cell < cells; cell++) {
        sl_ground *ground = &on->ground[cell];
        sl_ground_run *left = sl_ground_switch_at(ground, points[index].at);
        size_t kept = 1;
        if (left) {
            left->recurrent = false;
        }
        for (size_t k = 1; k < ground->count; k++) {
            if (ground->items[k].watson == ground->items[kept - 1].watson) {
                ground->items[kept - 1].range.to = ground->items[k].range.to;
            } else {
                ground->items[kept++] = ground->items[k];
            }
        }
        ground->count = kept;
    }
    memmove(points + index, points + index + 1, (--on->breakpoints.count - index) * sizeof *points);
}

static bool undo_inversion(sl_findings *on, size_t cells, size_t first, size_t second)
{
    const sl_breakpoint *points = on->breakpoints.items;
    size_t both = 0;
    size_t either = 0;

    for (size_t cell = 0; cell < cells; cell++) {
        const sl_ground_run *into = sl_ground_switch_at(&on->ground[cell], points[first].at);
        const sl_ground_run *out = sl_ground_switch_at(&on->ground[cell], points[second].at);
        both += into && out;
        either += into || out;
    }
    if ((double)both < SHARED_BY_ENDS * (double)either) {
        return false;
    }
    for (size_t cell = 0; cell < cells; cell++) {
        sl_ground_run *into = sl_ground_switch_at(&on->ground[cell], points[first].at);
        sl_ground_run *out = sl_ground_switch_at(&on->ground[cell], points[second].at);
        if (into && out) {
            copy_state(into, into - 1);
            copy_state(out - 1, out);
        }
    }
    drop_breakpoint(on, cells, second);
    drop_breakpoint(on, cells, first);
    return true;
}

/* An inversion that reaches a chromosome's end has one breakpoint. It shows in every cell whose
 * templates are alike, whether it lies on one homolog or on all. */
static void undo_inverted_tip(sl_findings *on, size_t cells, bool at_start)
{
    size_t index = at_start ? 0 : on->breakpoints.count - 1;
    size_t at = on->breakpoints.count ? on->breakpoints.items[index].at : 0;
    size_t alike = 0;
    size_t switched = 0;

    if (at == 0 || at_start != (2 * at < on->bin_count)) {
        return;
    }
    for (size_t cell = 0; cell < cells; cell++) {
        int watson = sl_ground_at(&on->ground[cell], at_start ? at : at - 1)->watson;
        if (watson == 0 || watson == on->ploidy) {
            alike++;
            switched += sl_ground_switch_at(&on->ground[cell], at) != NULL;
        }
    }
    if ((double)switched < INVERTED_TIP_SHARE * (double)alike ||
        sl_binomial_tail(switched, alike, 0.5) > INVERTED_TIP_CHANCE) {
        return;
    }
    for (size_t cell = 0; cell < cells; cell++) {
        sl_ground_run *run = sl_ground_switch_at(&on->ground[cell], at);
        if (run) {
            copy_state(at_start ? run - 1 : run, at_start ? run : run - 1);
        }
    }
    drop_breakpoint(on, cells, index);
}

static int by_place(const void *a, const void *b)
{
    return SL_COMPARE(((const sl_breakpoint *)a)->at, ((const sl_breakpoint *)b)->at);
}

static void undo_inversions(sl_findings *on, size_t cells)
{
    SL_SORT(on->breakpoints, by_place);
    /* Inner pairs first. */
    for (size_t apart = 1; apart < on->breakpoints.count; apart++) {
        for (size_t first = 0; first + apart < on->breakpoints.count; first++) {
            if (undo_inversion(on, cells, first, first + apart)) {
                apart = 0;
                break;
            }
        }
    }
    undo_inverted_tip(on, cells, true);
    undo_inverted_tip(on, cells, false);
}

sl_status sl_strand_explain_switches(sl_strand_sample *sample, sl_error *error)
{
    sl_status status = SL_OK;
    size_t chromosomes = sample->genome.chromosomes.count;

    for (size_t i = 0; i < chromosomes; i++) {
        sample->findings[i].breakpoints.count = 0;
    }
    /* Each round takes the clearest breakpoints out of the rate of SCEs. */
    for (int round = 0; round < RATE_ROUNDS; round++) {
        background usual = measure_background(sample);
        for (size_t i = 0; i < chromosomes; i++) {
            SL_TRY(find_breakpoints(sample, &sample->findings[i], usual, error));
        }
    }
    for (size_t i = 0; i < chromosomes; i++) {
        undo_inversions(&sample->findings[i], sample->used_count);
    }
out:
    return status;
}
