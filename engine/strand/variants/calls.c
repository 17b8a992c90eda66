#include "engine/strand/variants/calls.h"

#include <math.h>
#include <string.h>

/* The chance that any cell has a given simple variant that the population does not show. */
static const double UNSEEN_CHANCE = 0.01;
/* A cell is not called with an event if one of its segments is reference by these log odds. */
static const double REFUTING_ODDS = 10;
/* A gain over this share of a chromosome is a further chromosome, whichever strand it shows. */
static const double WHOLE_CHROMOSOME = 0.8;

double sl_unseen_log_prior(sl_variant_id variant, size_t cells)
{
    return log(UNSEEN_CHANCE / (double)cells) + sl_variant_log_prior(variant);
}

double sl_call_from_weights(const double weights[SL_VARIANTS], sl_call *call)
{
    double total = 0;
    double of_kind = 0;

    call->variant = SL_REFERENCE;
    for (int variant = 1; variant < SL_VARIANTS; variant++) {
        call->variant = weights[variant] > weights[call->variant] ? variant : call->variant;
    }
    call->second = call->variant == SL_REFERENCE ? SL_AMPLIFIED : SL_REFERENCE;
    for (int variant = 0; variant < SL_VARIANTS; variant++) {
        double weight = exp(weights[variant] - weights[call->variant]);
        total += weight;
        if (weight > 0 && sl_variant_kind_of(variant) == sl_variant_kind_of(call->variant)) {
            of_kind += weight;
        }
        if (weights[variant] > weights[call->second] &&
            sl_variant_name(variant) != sl_variant_name(call->variant)) {
            call->second = variant;
        }
    }
    call->odds_to_reference = weights[call->variant] - weights[SL_REFERENCE];
    call->odds_to_second = weights[call->variant] - weights[call->second];
    return of_kind / total;
}

/* Another variant has the share that it keeps throughout the event. */
static void set_priors(const sl_classifier *self, const sl_event *event, double priors[SL_VARIANTS])
{
    size_t cells = self->sample->diploid_count;
    double left = 1 - event->share;

    for (int variant = 1; variant < SL_VARIANTS; variant++) {
        double share = variant == event->variant ? 0 : 1;
        for (size_t k = event->segments.from; k < event->segments.to; k++) {
            share = fmin(share, sl_mixture_share_of(&self->on->segments.items[k].mixture, variant));
        }
        priors[variant] = fmax(log(share), sl_unseen_log_prior(variant, cells));
        left -= share;
    }
    priors[event->variant] = log(event->share);
    priors[SL_REFERENCE] = log(fmax(left, 0.5 / ((double)cells + 0.5)));
}

/* Judged in the run that holds the event's middle. */
static bool is_h1_watson(const sl_classifier *self, const sl_event *event, size_t cell)
{
    const sl_ground_run *run =
        sl_ground_at(&self->on->ground[cell], (event->range.from + event->range.to) / 2);
    sl_piece piece = sl_strand_piece_of_bins(self->sample, self->on, cell, run,
                                             sl_range_overlap(run->range, event->range));

    return sl_piece_is_h1_watson(&self->model, &piece, event->variant);
}

/* An amplification has no one copy number, so the cell's karyotype gives it. */
static int copies_of(const sl_classifier *self, const sl_event *event, size_t cell)
{
    const sl_copy_segments *segments =
        sl_strand_segments(self->sample, cell, (size_t)(self->on - self->sample->findings));
    int copies =
        sl_segment_copies(sl_segment_at(segments, (event->range.from + event->range.to) / 2));

    return event->variant == SL_AMPLIFIED ? SL_MAX(copies, sl_most_copies(&self->model) + 1)
                                          : self->model.copy_number[event->variant];
}

/* `called[cell][segment]` keeps a cell from being given two variants in one place. */
static sl_status call_event(const sl_classifier *self, size_t index, bool *called, sl_error *error)
{
    sl_status status = SL_OK;
    sl_event *event = &self->on->events.items[index];
    size_t length = sl_range_length(event->segments);
    double priors[SL_VARIANTS];

    set_priors(self, event, priors);
    for (size_t cell = 0; cell < self->sample->diploid_count; cell++) {
        bool *here = called + cell * self->on->segments.count + event->segments.from;
        sl_call call = {.event = index, .cell = cell};
        double weights[SL_VARIANTS];
        bool refuted = !sl_is_classified_in(self->on, cell, event->range);
        memcpy(weights, priors, sizeof weights);
        for (size_t k = event->segments.from; k < event->segments.to; k++) {
            const float *logs = sl_classifier_logs(self, k, cell);
            refuted |= logs[SL_REFERENCE] - logs[event->variant] > REFUTING_ODDS;
            for (size_t variant = 0; variant < SL_VARIANTS; variant++) {
                weights[variant] += logs[variant];
            }
        }
        if (!refuted && weights[event->variant] > weights[SL_REFERENCE] &&
            !memchr(here, true, length) &&
            sl_call_from_weights(weights, &call) >= SL_CALL_PROBABILITY &&
            call.variant == event->variant) {
            memset(here, true, length);
            call.h1_watson = is_h1_watson(self, event, cell);
            call.baseline = self->model.ploidy;
            call.copies = copies_of(self, event, cell);
            SL_PUSH(self->on->calls, call);
        }
    }
out:
    return status;
}

void sl_name_trisomy(const sl_findings *on, sl_event *event)
{
    sl_variant_homologs homologs = sl_variant_homologs_of(event->variant);

    if ((double)sl_range_length(event->range) >= WHOLE_CHROMOSOME * (double)on->bin_count &&
        sl_variant_copy_change(event->variant) == 1 && homologs <= SL_ON_H2 &&
        sl_variant_kind_of(event->variant) != SL_KIND_COMPLEX) {
        event->variant = SL_FREE_COPY_H1 + homologs;
    }
}

sl_status sl_strand_call_cells(const sl_classifier *classifier, sl_error *error)
{
    sl_status status = SL_OK;
    bool *called = NULL;

    SL_ALLOC(called, classifier->sample->diploid_count * classifier->on->segments.count);
    for (size_t i = 0; i < classifier->on->events.count; i++) {
        SL_TRY(call_event(classifier, i, called, error));
        sl_name_trisomy(classifier->on, &classifier->on->events.items[i]);
    }
    SL_TRY(sl_findings_sort_events(classifier->on, error));
out:
    free(called);
    return status;
}
