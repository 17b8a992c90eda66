#include "engine/strand/copies/ground.h"

#include <math.h>

#include "engine/strand/copies/ground_hmm.h"

/* Priors are per chromosome, so that they carry over to other species and bin sizes. With these, a
 * flip that returns within about a sixteenth of a chromosome is an inversion, and a longer one two
 * SCEs; and one that reaches an end is an SCE. */
static const double SCES_PER_CHROMOSOME = 0.2;
static const double VARIANT_RARER_BY = 2.5; /* log odds, for each kind of excursion */
static const double VARIANTS_IN_A_CHROMOSOME_LENGTH = 50;
/* Subtelomeric repeats map to both strands, so a switch within this share of an end is not
 * believed. */
static const double MARGIN_SHARE = 0.002;
/* A bin's bias is known no better than this, which matters where bins are deep. */
static const double BIAS_DOUBT = 0.07;
/* Wrong-strand reads come in patches, so a cell's background is not trusted to be below this. */
static const double LEAST_BACKGROUND = 0.01;

/* An event's ends may be this many bins off. */
enum { END_SLACK = 2 };

typedef struct {
    sl_strand_sample *sample;
    sl_ground_model model;
    sl_ground_hint *hints; /* [bin] */
} finder;

static sl_ground_model model_for(const sl_strand_sample *sample)
{
    double squares = 0;
    double bins = 0;

    for (size_t i = 0; i < sample->genome.chromosomes.count; i++) {
        double count = (double)sample->findings[i].bin_count;
        squares += count * count;
        bins += count;
    }
    double length = squares / bins; /* of the chromosome on which the average bin lies */
    double variant_length = fmax(length / VARIANTS_IN_A_CHROMOSOME_LENGTH, 2);
    double switch_cost = log(fmax(length, 100) / SCES_PER_CHROMOSOME);
    return (sl_ground_model){.margin = (size_t)(length * MARGIN_SHARE),
                             .switch_cost = switch_cost,
                             .entry_cost = switch_cost + VARIANT_RARER_BY,
                             .stay_cost = 1 / variant_length,
                             .exit_cost = log(variant_length)};
}

/* Whether something that more cells share has an end at the place. A rarer thing there may be only
 * another reading of the same counts, and a hint would make that reading confirm itself. */
static bool is_overshadowed(const sl_findings *on, size_t at, size_t cells)
{
    bool found = false;

    for (size_t i = 0; i < on->events.count; i++) {
        const sl_event *event = &on->events.items[i];
        found |= !event->filter && event->calls > cells &&
                 (sl_places_near(event->range.from, at, END_SLACK) ||
                  sl_places_near(event->range.to, at, END_SLACK));
    }
    for (size_t i = 0; i < on->breakpoints.count; i++) {
        found |= on->breakpoints.items[i].cells > cells &&
                 sl_places_near(on->breakpoints.items[i].at, at, END_SLACK);
    }
    return found;
}

static void hint_event(const sl_findings *on, const sl_event *event, size_t cells,
                       sl_ground_hint *hints)
{
    float cost = (float)log((double)cells / ((double)event->calls - 1));

    for (size_t step = 0; step <= 2 * END_SLACK; step++) {
        size_t first = event->range.from + step - END_SLACK;
        size_t last = event->range.to - 1 + step - END_SLACK;
        sl_ground_hint *hint = first < on->bin_count ? &hints[on->bins[first]] : NULL;
        if (hint && (hint->entry_cost == 0 || cost < hint->entry_cost)) {
            hint->entry_cost = cost;
            hint->change = (int8_t)sl_variant_copy_change(event->variant);
        }
        if (last < on->bin_count) {
            hints[on->bins[last]].end = true;
        }
    }
}

/* From the breakpoints and shared events of an earlier round. */
static void give_hints(const sl_findings *on, size_t cells, sl_ground_hint *hints)
{
    for (size_t i = 0; i < on->breakpoints.count; i++) {
        const sl_breakpoint *point = &on->breakpoints.items[i];
        hints[on->bins[point->at]].switches = !is_overshadowed(on, point->at, point->cells);
    }
    for (size_t i = 0; i < on->events.count; i++) {
        const sl_event *event = &on->events.items[i];
        if (!event->filter && event->calls > 1 &&
            !is_overshadowed(on, event->range.from, event->calls) &&
            !is_overshadowed(on, event->range.to, event->calls)) {
            hint_event(on, event, cells, hints);
        }
    }
}

static sl_status decode_cell(void *context, size_t index, int thread, sl_error *error)
{
    const finder *self = context;
    const sl_strand_sample *sample = self->sample;
    const sl_cell *cell = sample->used[index];
    sl_status status = SL_OK;
    sl_ground_model model = self->model;
    SL_ARRAY(sl_ground_bin) bins = {0};

    (void)thread;
    model.noise = cell->noise + (pow(cell->wave, 2) + pow(BIAS_DOUBT, 2)) * cell->depth;
    model.background = fmax(sl_cell_background(sample, cell), LEAST_BACKGROUND);
    for (size_t i = 0; i < sample->genome.chromosomes.count; i++) {
        const sl_findings *on = &sample->findings[i];
        SL_RESERVE(bins, on->bin_count);
        for (size_t at = 0; at < on->bin_count; at++) {
            double per_copy = cell->depth / sample->ploidy * sample->bias[on->bins[at]];
            bins.items[at] = (sl_ground_bin){cell->counts[on->bins[at]], (float)per_copy,
                                             self->hints[on->bins[at]]};
        }
        model.ploidy = on->ploidy;
        if (on->bin_count) {
            SL_TRY(sl_ground_decode(&model, bins.items, on->bin_count, &on->ground[index], error));
        }
    }
out:
    free(bins.items);
    return status;
}

sl_status sl_strand_find_states(sl_run *run, sl_strand_sample *sample, sl_error *error)
{
    sl_status status = SL_OK;
    finder self = {sample, model_for(sample), NULL};

    SL_ALLOC(self.hints, sample->genome.bins.count);
    for (size_t i = 0; i < sample->genome.chromosomes.count; i++) {
        give_hints(&sample->findings[i], sample->used_count, self.hints);
        if (!sample->findings[i].ground) {
            SL_ALLOC(sample->findings[i].ground, sample->used_count);
        }
    }
    SL_TRY(sl_run_parallel(run, sample->used_count, decode_cell, &self, error));
    SL_TRY(sl_strand_explain_switches(sample, error));
out:
    free(self.hints);
    return status;
}
