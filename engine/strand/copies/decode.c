#include "engine/strand/copies/decode.h"

#include <math.h>
#include <string.h>

#include "engine/base/vectorised.h"
#include "engine/stats/distributions.h"
#include "engine/stats/hmm.h"
#include "engine/strand/copies/copy_number.h"
#include "engine/strand/copies/transitions.h"

/* A state that fits a stretch so much worse than the best is not considered. */
static const double HOPELESS_LOG = -45;
static const double TAIL = 0.025;

typedef struct {
    const sl_strand_sample *sample;
    sl_karyotypes *karyotypes;
    sl_transitions transitions;
    bool propose;
} decoding;

/* A stretch with no change inside it. */
typedef struct {
    sl_range range;
    sl_change_table entry; /* the prior of the change at its start */
} piece;

/* One cell on one chromosome. The arrays are kept from one chromosome to the next. */
typedef struct {
    const decoding *job;
    size_t cell, chromosome;
    const sl_findings *on;
    const sl_breaks *breaks;
    sl_depths depths;
    sl_copy_segments proposed, decoded;
    SL_ARRAY(piece) pieces;
    SL_ARRAY(double) scores;
    SL_ARRAY(uint8_t) path;
} decoder;

sl_change_place sl_locate_change(const sl_depths *depths, const sl_findings *on,
                                 const sl_copy_segment *segment)
{
    size_t at = segment->range.from;
    sl_change_place found;

    found.places = (sl_range){at - SL_MIN(SL_MAX_PLACES / 2, at - segment[-1].range.from - 1),
                              SL_MIN(at + SL_MAX_PLACES / 2 + 1, segment->range.to)};
    sl_depths_score_places(depths, segment - 1, segment, found.places, found.probabilities);

    double *weights = found.probabilities - found.places.from;
    double best = -INFINITY;
    double sum = 0;
    for (at = found.places.from; at < found.places.to; at++) {
        best = SL_MAX(best, weights[at]);
    }
    for (at = found.places.from; at < found.places.to; at++) {
        double log_weight = weights[at] - best;
        weights[at] = log_weight < HOPELESS_LOG / 2
                          ? 0
                          : (double)(on->bins[at] - on->bins[at - 1]) * expf((float)log_weight);
        sum += weights[at];
    }
    for (at = found.places.from; at < found.places.to; at++) {
        weights[at] /= sum;
    }
    return found;
}

/* Moves the segment's start to its most probable place, unless it lies at a breakpoint. */
static void place_change(const decoder *self, sl_copy_segment *segment, bool fixed)
{
    sl_change_place found = sl_locate_change(&self->depths, self->on, segment);
    const double *probabilities = found.probabilities;
    size_t best = 0;
    double below = 0;

    segment->start_interval = (sl_range){found.places.from, found.places.from};
    for (size_t i = 0; i < sl_range_length(found.places); i++) {
        best = probabilities[i] > probabilities[best] ? i : best;
        segment->start_interval.to =
            below < 1 - TAIL ? found.places.from + i : segment->start_interval.to;
        below += probabilities[i];
        segment->start_interval.from += below < TAIL;
    }
    if (!fixed) {
        segment->range.from = segment[-1].range.to = found.places.from + best;
    }
}

/* An amplicon's copies on each strand are estimated from its depth. */
static void measure_amplicon(const decoder *self, sl_copy_segment *segment)
{
    sl_depth depth = sl_depth_in(&self->depths, segment->range);
    size_t bins = sl_range_length(segment->range);
    double reads = depth.watson + depth.crick;

    if (sl_segment_level(segment) < SL_AMPLICON || reads == 0) {
        return;
    }
    /* No cell with few copies shows the factors there. */
    double spread = hypot(sl_depths_wave(&self->depths, bins),
                          sl_strand_factor_spread(&self->job->sample->model, bins));
    sl_copy_number number =
        sl_estimate_copy_number(reads, depth.per_copy, self->depths.noise, spread);
    int copies = (int)lround(fmin(fmax(number.estimate, SL_AMPLICON), 1e6));
    double deviation = number.estimate * sqrt(spread * spread + self->depths.noise / reads);

    segment->watson = (int)lround(copies * depth.watson / reads);
    segment->crick = copies - segment->watson;
    segment->low = (int)lround(fmin(number.low, copies));
    segment->high = (int)lround(fmin(fmax(number.high, copies), 1e7));
    segment->probability = (float)erf(0.5 / deviation / sqrt(2));
}

/* Each state's Poisson log-likelihood is linear in a window's reads and its reads per copy. */
typedef struct {
    float per_watson[SL_COPY_STATES], per_crick[SL_COPY_STATES], per_copy[SL_COPY_STATES];
} rates;

static rates rates_of(const sl_depths *depths)
{
    rates found;

    for (size_t state = 0; state < SL_COPY_STATES; state++) {
        sl_copy_segment copies = sl_segment_in_state(state, (sl_range){0});
        double watson = sl_strand_rate(depths, copies.watson, copies.crick);
        double crick = sl_strand_rate(depths, copies.crick, copies.watson);
        found.per_watson[state] = logf((float)watson);
        found.per_crick[state] = logf((float)crick);
        found.per_copy[state] = (float)-(watson + crick);
    }
    return found;
}

SL_VECTORISED static void score_window(const rates *of, sl_depth depth, double variance,
                                       double *restrict scores)
{
    float watson = (float)(depth.watson / variance);
    float crick = (float)(depth.crick / variance);
    float per_copy = (float)(depth.per_copy / variance);

    for (size_t state = 0; state < SL_COPY_STATES; state++) {
        scores[state] = watson * of->per_watson[state] + crick * of->per_crick[state] +
                        per_copy * of->per_copy[state];
    }
    if (watson + crick > SL_AMPLICON * per_copy) {
        scores[SL_AMPLICON_STATE] = watson * (logf((watson + 0.01F) / per_copy) - 1) +
                                    crick * (logf((crick + 0.01F) / per_copy) - 1) - 1;
    }
}

static sl_status propose_changes(decoder *self, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_karyotypes *karyotypes = self->job->karyotypes;
    const sl_window *windows =
        karyotypes->windows.items + karyotypes->first_window[self->chromosome];
    size_t count =
        karyotypes->first_window[self->chromosome + 1] - karyotypes->first_window[self->chromosome];
    rates of = rates_of(&self->depths);
    double wave = self->depths.wave;

    SL_RESERVE(self->scores, count * SL_COPY_STATES);
    SL_RESERVE(self->path, count);
    for (size_t i = 0; i < count; i++) {
        sl_depth depth = sl_depth_in(&self->depths, windows[i].range);
        score_window(&of, depth, self->depths.noise + wave * wave * (depth.watson + depth.crick),
                     self->scores.items + i * SL_COPY_STATES);
    }
    sl_hmm_best_path(self->scores.items, count, SL_COPY_STATES,
                     self->job->sample->model.copies.proposal_penalty, self->path.items);
    self->proposed.count = 0;
    for (size_t i = 0; i < count; i++) {
        if (i == 0 || self->path.items[i] != self->path.items[i - 1]) {
            SL_PUSH(self->proposed, sl_segment_in_state(self->path.items[i], windows[i].range));
        }
        self->proposed.items[self->proposed.count - 1].range.to = windows[i].range.to;
    }
    for (size_t i = 0; i < self->proposed.count; i++) {
        measure_amplicon(self, &self->proposed.items[i]);
        if (i > 0) {
            place_change(self, &self->proposed.items[i], false);
        }
    }
out:
    return status;
}

static sl_change_table prior_at(const decoder *self, size_t place)
{
    return sl_transitions_at(&self->job->transitions, self->job->sample, self->job->karyotypes,
                             self->cell, self->chromosome, place);
}

static sl_status add_piece(decoder *self, size_t from, const sl_change_table *entry,
                           sl_error *error)
{
    sl_status status = SL_OK;

    if (self->pieces.count) {
        self->pieces.items[self->pieces.count - 1].range.to = from;
    }
    SL_PUSH(self->pieces, (piece){{from, self->on->bin_count}, *entry});
out:
    return status;
}

/* Cuts the chromosome at its breakpoints, and at the cell's own changes that are not near one. */
static sl_status cut_pieces(decoder *self, const sl_copy_segments *own, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_strand_sample *sample = self->job->sample;
    size_t reach = (size_t)SL_MAX(sample->model.copies.breakpoint_reach / sample->bin_size, 1);
    size_t next = 1;

    self->pieces.count = 0;
    for (size_t place = 0; place <= self->breaks->count; place++) {
        bool last = place == self->breaks->count;
        size_t from = place ? self->breaks->items[place - 1].at : 0;
        size_t to = last ? self->on->bin_count : self->breaks->items[place].at;
        sl_change_table entry = prior_at(self, place);
        SL_TRY(add_piece(self, from, &entry, error));
        for (; next < own->count && own->items[next].range.from < to; next++) {
            size_t at = own->items[next].range.from;
            if ((place == 0 || at > from + reach) && (last || at + reach < to)) {
                SL_TRY(add_piece(self, at, &self->job->transitions.ordinary, error));
            }
        }
    }
out:
    return status;
}

static double transition(const void *context, size_t step, size_t from, size_t to)
{
    const decoder *self = context;

    return sl_transition_probability(&self->job->transitions, &self->pieces.items[step].entry, from,
                                     to);
}

/* Returns the pieces' posteriors, [piece][state]. */
static const double *weigh_pieces(const decoder *self)
{
    const sl_transitions *transitions = &self->job->transitions;
    size_t count = self->pieces.count;
    double *likelihoods = self->scores.items;
    sl_change_table end = prior_at(self, self->breaks->count + 1);

    for (size_t i = 0; i < count; i++) {
        double *own = likelihoods + i * SL_COPY_STATES;
        double best = -INFINITY;
        sl_depths_score(&self->depths, self->pieces.items[i].range, own);
        for (size_t state = 0; state < SL_COPY_STATES; state++) {
            best = SL_MAX(best, own[state]);
        }
        for (size_t state = 0; state < SL_COPY_STATES; state++) {
            own[state] = own[state] - best > HOPELESS_LOG ? expf((float)(own[state] - best)) : 0;
            own[state] *= i == 0 ? transition(self, 0, 0, state) : 1;
            own[state] *=
                i + 1 == count ? sl_transition_probability(transitions, &end, state, 0) : 1;
        }
    }
    sl_hmm_smooth(likelihoods, count, SL_COPY_STATES, transition, self,
                  likelihoods + count * SL_COPY_STATES);
    return likelihoods + count * SL_COPY_STATES;
}

/* The most probable copy number, and its most probable strands. */
static sl_copy_segment best_segment(const double *posteriors, sl_range range)
{
    double levels[SL_COPY_LEVELS] = {0};
    size_t states[SL_COPY_LEVELS];
    int best = 0;

    for (int level = 0; level < SL_COPY_LEVELS; level++) {
        states[level] = sl_copy_pair(level, 0);
        for (size_t state = states[level];
             state < SL_MIN(sl_copy_pair(level + 1, 0), SL_COPY_STATES); state++) {
            levels[level] += posteriors[state];
            states[level] = posteriors[state] > posteriors[states[level]] ? state : states[level];
        }
        best = levels[level] > levels[best] ? level : best;
    }
    sl_copy_segment segment = sl_segment_in_state(states[best], range);
    segment.probability = (float)levels[best];
    segment.low = segment.high = best;
    for (int level = 0; level < SL_COPY_LEVELS; level++) {
        segment.low = levels[level] > TAIL ? SL_MIN(segment.low, level) : segment.low;
        segment.high = levels[level] > TAIL ? SL_MAX(segment.high, level) : segment.high;
    }
    return segment;
}

/* If the consensus is wrong, so are the factors, and with them this cell's copies. */
static void allow_for_consensus(const decoder *self, sl_copy_segment *segment)
{
    const sl_ploidy_group *group =
        sl_factor_group(self->job->karyotypes, self->job->sample->used[self->cell]->ploidy);
    float confidence =
        group->confidence[self->on->bins[(segment->range.from + segment->range.to) / 2]];

    segment->probability *= confidence;
    if (confidence < 1 - 2 * TAIL) {
        segment->low = SL_MAX(SL_MIN(segment->low, sl_segment_copies(segment) - 1), 0);
        segment->high = SL_MAX(segment->high, sl_segment_copies(segment) + 1);
    }
}

/* The probability and the interval are those of the longer part, weighed by length. */
static void extend(sl_copy_segment *segment, const sl_copy_segment *next)
{
    float own = (float)sl_range_length(segment->range);
    float added = (float)sl_range_length(next->range);

    segment->probability = (own * segment->probability + added * next->probability) / (own + added);
    segment->low = added > own ? next->low : segment->low;
    segment->high = added > own ? next->high : segment->high;
    segment->range.to = next->range.to;
}

static sl_status join_pieces(decoder *self, const double *posteriors, sl_error *error)
{
    sl_status status = SL_OK;
    sl_copy_segments *decoded = &self->decoded;

    decoded->count = 0;
    for (size_t i = 0; i < self->pieces.count; i++) {
        sl_copy_segment segment =
            best_segment(posteriors + i * SL_COPY_STATES, self->pieces.items[i].range);
        sl_copy_segment *last = i ? &decoded->items[decoded->count - 1] : NULL;
        size_t state = sl_state_of(&segment);
        allow_for_consensus(self, &segment);
        /* An amplicon's steps stay apart. */
        if (last && sl_state_of(last) == state &&
            (state != SL_AMPLICON_STATE || !sl_break_at(self->breaks, segment.range.from))) {
            extend(last, &segment);
        } else {
            SL_PUSH(*decoded, segment);
        }
    }
    for (size_t i = 0; i < decoded->count; i++) {
        measure_amplicon(self, &decoded->items[i]);
    }
    for (size_t i = 1; i < decoded->count; i++) {
        sl_copy_segment *segment = &decoded->items[i];
        place_change(self, segment, sl_break_at(self->breaks, segment->range.from) != NULL);
    }
out:
    return status;
}

static sl_status decode_chromosome(decoder *self, sl_error *error)
{
    sl_status status = SL_OK;
    const decoding *job = self->job;
    sl_copy_segments *own = &job->karyotypes->cells[self->cell].chromosomes[self->chromosome];

    SL_TRY(sl_depths_fill(&self->depths, job->sample, job->karyotypes, self->cell, self->chromosome,
                          error));
    SL_TRY(job->propose ? propose_changes(self, error) : SL_OK);
    SL_TRY(cut_pieces(self, job->propose ? &self->proposed : own, error));
    SL_RESERVE(self->scores, 2 * self->pieces.count * SL_COPY_STATES);
    SL_TRY(join_pieces(self, weigh_pieces(self), error));
    own->count = 0;
    SL_APPEND(*own, self->decoded.items, self->decoded.count);
out:
    return status;
}

static sl_status decode_cell(void *context, size_t index, int thread, sl_error *error)
{
    const decoding *job = context;
    sl_status status = SL_OK;
    decoder self = {.job = job, .cell = index};

    (void)thread;
    for (; self.chromosome < job->karyotypes->chromosome_count; self.chromosome++) {
        self.on = &job->sample->findings[self.chromosome];
        self.breaks = &job->karyotypes->breaks[self.chromosome];
        SL_TRY(self.on->bin_count ? decode_chromosome(&self, error) : SL_OK);
    }
out:
    sl_depths_free(&self.depths);
    free(self.proposed.items);
    free(self.decoded.items);
    free(self.pieces.items);
    free(self.scores.items);
    free(self.path.items);
    return status;
}

sl_status sl_strand_decode_cells(sl_run *run, const sl_strand_sample *sample,
                                 sl_karyotypes *karyotypes, bool propose, sl_error *error)
{
    sl_status status = SL_OK;
    decoding job = {.sample = sample, .karyotypes = karyotypes, .propose = propose};

    SL_TRY(sl_transitions_learn(&job.transitions, sample, karyotypes, error));
    SL_TRY(sl_run_parallel(run, sample->used_count, decode_cell, &job, error));
out:
    sl_transitions_free(&job.transitions);
    return status;
}
