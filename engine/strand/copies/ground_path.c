#include "engine/strand/copies/ground_path.h"

#include <math.h>

/* Costs are in SCEs. A variant's two ends cost a little less than two SCEs, and an inversion's
 * length makes up the difference at `max_inversion`. */
static const double VARIANT_END = 0.83;
static const double AT_BREAKPOINT = 0.2, IN_MARGIN = 3, INVERTED_COPY = 0.02;
enum { STATES = SL_MAX_PLOIDY + 1 };

/* A segment, and the best paths that end in it with each number of Watson templates. */
typedef struct {
    const sl_copy_segment *segment;
    int templates;
    double costs[STATES];
    int came_from[STATES];
    int watson; /* on the best path of all */
} step;

sl_ground_problem sl_strand_ground_problem(const sl_strand_sample *sample, size_t cell,
                                           size_t chromosome, int templates)
{
    enum { MIN_CHROMOSOME_BINS = 100 };
    double typical = fmax(sl_strand_typical_bins(sample), MIN_CHROMOSOME_BINS);

    return (sl_ground_problem){.segments = sl_strand_segments(sample, cell, chromosome),
                               .breaks = &sample->karyotypes.breaks[chromosome],
                               .templates = templates,
                               .max_inversion =
                                   sample->model.copies.max_private_inversion * typical,
                               .margin = (size_t)(sample->model.copies.end_margin * typical)};
}

/* A loss of all copies, or an amplicon, says nothing about the templates. */
static bool is_blind(const sl_copy_segment *segment)
{
    return sl_segment_level(segment) == 0 || sl_segment_level(segment) == SL_AMPLICON;
}

static int inverted_copies(const step *at, int watson)
{
    const sl_copy_segment *segment = at->segment;

    return is_blind(segment) ? 0
                             : sl_strand_flips(segment->watson - watson,
                                               segment->crick - (at->templates - watson));
}

static double segment_cost(const sl_ground_problem *problem, const step *at, int watson)
{
    const sl_copy_segments *segments = problem->segments;
    sl_range range = at->segment->range;
    int inverted = inverted_copies(at, watson);
    int ends =
        (at->segment == segments->items) + (at->segment == &segments->items[segments->count - 1]);

    if (inverted == 0 || sl_is_in_shared_inversion(problem->breaks, range)) {
        return inverted * INVERTED_COPY;
    }
    return inverted * INVERTED_COPY + ends * VARIANT_END +
           2 * (1 - VARIANT_END) * (double)sl_range_length(range) / problem->max_inversion;
}

static double boundary_cost(const sl_ground_problem *problem, const step *at, int before,
                            int watson)
{
    const sl_copy_segment *left = at[-1].segment;
    const sl_copy_segment *right = at->segment;
    size_t place = right->range.from;
    size_t end = problem->segments->items[problem->segments->count - 1].range.to;
    const sl_break *point = sl_break_at(problem->breaks, place);
    int watson_change = watson - before;
    int crick_change = at->templates - at[-1].templates - watson_change;
    bool explained = is_blind(left) || is_blind(right) ||
                     (right->watson - left->watson == watson_change &&
                      right->crick - left->crick == crick_change);
    double switch_cost = point && point->kind == SL_BREAK_SWITCH ? AT_BREAKPOINT
                         : place <= problem->margin || place + problem->margin >= end ? IN_MARGIN
                                                                                      : 1;
    double variant_cost = point && point->kind == SL_BREAK_INVERSION ? AT_BREAKPOINT : VARIANT_END;

    return sl_strand_flips(watson_change, crick_change) * switch_cost +
           (explained ? 0 : variant_cost);
}

static void set_templates(const sl_ground_problem *problem, step *steps)
{
    const sl_copy_segments *segments = problem->segments;
    int templates = 2;

    /* A blind segment has the templates of the one before it, or of the first that is not blind. */
    for (size_t i = segments->count; i-- > 0;) {
        templates =
            is_blind(&segments->items[i]) ? templates : sl_segment_copies(&segments->items[i]);
    }
    for (size_t i = 0; i < segments->count; i++) {
        templates =
            is_blind(&segments->items[i]) ? templates : sl_segment_copies(&segments->items[i]);
        steps[i].segment = &segments->items[i];
        steps[i].templates = problem->templates ? problem->templates : templates;
    }
}

static void find_best_path(const sl_ground_problem *problem, step *steps)
{
    step *last = steps + problem->segments->count - 1;

    for (step *at = steps; at <= last; at++) {
        for (int watson = 0; watson <= at->templates; watson++) {
            double best = at == steps ? 0 : INFINITY;
            for (int before = 0; at > steps && before <= at[-1].templates; before++) {
                double cost = at[-1].costs[before] + boundary_cost(problem, at, before, watson);
                at->came_from[watson] = cost < best ? before : at->came_from[watson];
                best = fmin(best, cost);
            }
            at->costs[watson] = best + segment_cost(problem, at, watson);
        }
    }
    for (int watson = 1; watson <= last->templates; watson++) {
        last->watson = last->costs[watson] < last->costs[last->watson] ? watson : last->watson;
    }
    for (step *at = last; at > steps; at--) {
        at[-1].watson = at->came_from[at->watson];
    }
}

/* A switch on a homolog that is lost there may lie anywhere in the loss. */
static bool hides_switch(const step *at, int other_watson)
{
    return (is_blind(at->segment) || sl_segment_copies(at->segment) < at->templates) &&
           inverted_copies(at, other_watson) == inverted_copies(at, at->watson);
}

static sl_ground_run run_from(const step *at, bool is_first)
{
    sl_ground_run run = {.range = at->segment->range,
                         .templates = at->templates,
                         .watson = at->watson,
                         .h1_watson = (double)at->watson / at->templates,
                         .interval = at->segment->start_interval,
                         .after_sce = !is_first && at[-1].templates == at->templates};
    const step *hiding = !run.after_sce                     ? NULL
                         : hides_switch(at - 1, at->watson) ? at - 1
                         : hides_switch(at, at[-1].watson)  ? at
                                                            : NULL;

    if (hiding && sl_range_length(hiding->segment->range) > 2) {
        sl_range range = hiding->segment->range;
        run.interval = (sl_range){range.from + 1, range.to - 1};
        run.range.from = (range.from + range.to) / 2;
    }
    return run;
}

sl_status sl_ground_decode(const sl_ground_problem *problem, sl_ground *ground, sl_error *error)
{
    sl_status status = SL_OK;
    step *steps = NULL;

    SL_ALLOC(steps, problem->segments->count);
    set_templates(problem, steps);
    find_best_path(problem, steps);
    ground->count = 0;
    for (step *at = steps; at < steps + problem->segments->count; at++) {
        if (at == steps || at[-1].watson != at->watson || at[-1].templates != at->templates) {
            sl_ground_run run = run_from(at, at == steps);
            if (ground->count) {
                sl_range *before = &ground->items[ground->count - 1].range;
                before->to = run.range.from = SL_MAX(run.range.from, before->from + 1);
            }
            SL_PUSH(*ground, run);
        }
        ground->items[ground->count - 1].range.to = at->segment->range.to;
    }
out:
    free(steps);
    return status;
}
