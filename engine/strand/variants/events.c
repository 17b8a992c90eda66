#include "engine/strand/variants/events.h"

#include <math.h>
#include <string.h>

#include "engine/stats/distributions.h"
#include "engine/stats/mixture.h"

/* An event may be carried over this many segments that say little. */
enum { LOOK_AHEAD = 3 };

/* A variant of one segment's mixture. */
typedef struct {
    size_t segment;
    sl_variant_id variant;
    double gain;
} seed;

typedef struct {
    const sl_classifier *classifier;
    size_t cells;
    bool *taken; /* [segment][variant id] */
    /* Log likelihood ratios, [cell]. */
    double *event, *trial, *segment;
    double *ratios;
} joiner;

/* Variants that may be one event, seen differently in a neighbouring segment. */
static bool look_alike(sl_variant_id a, sl_variant_id b)
{
    bool free_copy = sl_variant_is_free_copy(a) || sl_variant_is_free_copy(b);
    bool both_gains = sl_variant_copy_change(a) == 1 && sl_variant_copy_change(b) == 1;

    return a == b || sl_variant_mirror(a) == b || (free_copy && both_gains);
}

/* Adds to `sums` each cell's log ratio of `scored` to the segment's mixture without `variant`. */
static void add_ratios(const joiner *self, size_t segment, sl_variant_id variant,
                       sl_variant_id scored, double *sums)
{
    const sl_mixture *mixture = &self->classifier->on->segments.items[segment].mixture;
    bool present = sl_mixture_share_of(mixture, variant) > 0;
    double weights[SL_MIXTURE_SIZE];
    double total = 0;

    for (size_t k = 0; k < mixture->count; k++) {
        bool left_out =
            present ? mixture->variant[k] == variant : look_alike(mixture->variant[k], variant);
        total += weights[k] = left_out ? 0 : mixture->share[k];
    }
    for (size_t k = 0; k < mixture->count; k++) {
        weights[k] = log(weights[k] / total);
    }
    for (size_t cell = 0; cell < self->cells; cell++) {
        const float *logs = sl_classifier_logs(self->classifier, segment, cell);
        double others = -INFINITY;
        for (size_t k = 0; k < mixture->count; k++) {
            others = sl_log_add(others, weights[k] + logs[mixture->variant[k]]);
        }
        sums[cell] += logs[scored] - others;
    }
}

static double gain_of(const joiner *self, const double *log_ratios, double *share)
{
    double unbounded = 0;

    for (size_t cell = 0; cell < self->cells; cell++) {
        self->ratios[cell] = sl_bounded_ratio(log_ratios[cell]);
        unbounded += fmax(log_ratios[cell] - log(self->ratios[cell]), 0);
    }
    return sl_mixture_share(self->ratios, self->cells, share) + unbounded;
}

static double gain_in_segment(const joiner *self, size_t segment, sl_variant_id variant)
{
    double share = 0;

    memset(self->segment, 0, self->cells * sizeof *self->segment);
    add_ratios(self, segment, variant, variant, self->segment);
    return gain_of(self, self->segment, &share);
}

/* Takes in the next few segments on one side, if that explains the cells better than leaving them
 * out or giving each an event of its own. Returns whether it did. */
static bool extend(const joiner *self, sl_event *event, bool rightwards)
{
    const sl_classifier *classifier = self->classifier;
    size_t room =
        rightwards ? classifier->on->segments.count - event->segments.to : event->segments.from;
    double apart = event->gain;

    memcpy(self->trial, self->event, self->cells * sizeof *self->trial);
    for (size_t steps = 1; steps <= SL_MIN(room, LOOK_AHEAD); steps++) {
        size_t next = rightwards ? event->segments.to + steps - 1 : event->segments.from - steps;
        double share = 0;
        if (self->taken[next * SL_VARIANTS + event->variant]) {
            break;
        }
        apart += fmax(gain_in_segment(self, next, event->variant) - classifier->penalty, 0);
        for (size_t cell = 0; cell < self->cells; cell++) {
            self->trial[cell] += self->segment[cell];
        }
        double together = gain_of(self, self->trial, &share);
        if (together > apart) {
            memcpy(self->event, self->trial, self->cells * sizeof *self->event);
            event->gain = together;
            event->share = share;
            event->segments.from = SL_MIN(event->segments.from, next);
            event->segments.to = SL_MAX(event->segments.to, next + 1);
            return true;
        }
    }
    return false;
}

static bool is_phased(const joiner *self, const sl_event *event)
{
    sl_variant_id mirror = sl_variant_mirror(event->variant);
    double share = 0;

    if (!self->classifier->on->phased || mirror == event->variant) {
        return self->classifier->on->phased;
    }
    memset(self->trial, 0, self->cells * sizeof *self->trial);
    for (size_t k = event->segments.from; k < event->segments.to; k++) {
        add_ratios(self, k, event->variant, mirror, self->trial);
    }
    return event->gain - gain_of(self, self->trial, &share) > SL_PHASED_ODDS;
}

static sl_status grow_event(const joiner *self, seed from, sl_error *error)
{
    sl_status status = SL_OK;
    sl_findings *on = self->classifier->on;
    sl_event event = {.segments = {from.segment, from.segment + 1}, .variant = from.variant};

    memset(self->event, 0, self->cells * sizeof *self->event);
    add_ratios(self, from.segment, from.variant, from.variant, self->event);
    event.gain = gain_of(self, self->event, &event.share);
    while (extend(self, &event, true) || extend(self, &event, false)) {
    }
    if (event.gain < self->classifier->penalty) {
        return SL_OK;
    }
    for (size_t k = event.segments.from; k < event.segments.to; k++) {
        self->taken[k * SL_VARIANTS + event.variant] = true;
    }
    event.range = (sl_range){on->segments.items[event.segments.from].range.from,
                             on->segments.items[event.segments.to - 1].range.to};
    event.phased = is_phased(self, &event);
    SL_RESERVE(on->events, on->events.count + 1);
    SL_ALLOC(event.log_ratios, self->classifier->sample->used_count);
    for (size_t cell = 0; cell < self->cells; cell++) {
        event.log_ratios[cell] = (float)self->event[cell];
    }
    on->events.items[on->events.count++] = event;
out:
    return status;
}

static int strongest_first(const void *first, const void *second)
{
    const seed *a = first;
    const seed *b = second;

    if (a->gain != b->gain) {
        return SL_COMPARE(b->gain, a->gain);
    }
    return SL_COMPARE(a->segment * SL_VARIANTS + a->variant, b->segment * SL_VARIANTS + b->variant);
}

sl_status sl_strand_join_events(const sl_classifier *classifier, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_findings *on = classifier->on;
    joiner self = {.classifier = classifier, .cells = classifier->sample->diploid_count};
    SL_ARRAY(seed) seeds = {0};

    SL_ALLOC(self.taken, on->segments.count * SL_VARIANTS);
    SL_ALLOC(self.event, 4 * self.cells);
    self.trial = self.event + self.cells;
    self.segment = self.trial + self.cells;
    self.ratios = self.segment + self.cells;
    for (size_t i = 0; i < on->segments.count; i++) {
        const sl_mixture *mixture = &on->segments.items[i].mixture;
        for (size_t k = 1; k < mixture->count; k++) {
            SL_PUSH(seeds,
                    (seed){i, mixture->variant[k], gain_in_segment(&self, i, mixture->variant[k])});
        }
    }
    SL_SORT(seeds, strongest_first);
    for (size_t i = 0; i < seeds.count; i++) {
        if (!self.taken[seeds.items[i].segment * SL_VARIANTS + seeds.items[i].variant]) {
            SL_TRY(grow_event(&self, seeds.items[i], error));
        }
    }
out:
    free(seeds.items);
    free(self.event);
    free(self.taken);
    return status;
}
