#include "engine/strand/copies/breakpoints.h"

#include <math.h>

#include "engine/strand/copies/decode.h"

/* A place is tested once the cells' changes give it this much probability in all. */
static const double MIN_MASS = 1.2;
static const double MIN_BINS = 1000;
/* One cell's reads place a change to about so many bases. Smaller bins only share its probability
 * out. */
static const double RESOLUTION = 100000;
enum { NEARBY_PLACES = 3, FITTING_ROUNDS = 8 };

/* A cell's change that lies at no breakpoint yet. */
typedef struct {
    sl_copy_segment *segment; /* NULL once a breakpoint has taken it */
    sl_change_place place;
} change;

typedef struct {
    sl_run *run;
    const sl_strand_sample *sample;
    sl_karyotypes *karyotypes;
    double rate; /* of a cell's own changes, per bin */
} search;

/* One chromosome. */
typedef struct {
    const search *job;
    const sl_findings *on;
    sl_breaks *breaks;
    SL_ARRAY(change) changes;
    double *masses; /* [place]: the changes expected there; 0 once it has been tested */
} finder;

/* The fraction of an independent place that one bin is. */
static double places_per_bin(const sl_strand_sample *sample)
{
    return fmin((double)sample->bin_size / RESOLUTION, 1);
}

static double probability_at(const change *one, size_t at)
{
    sl_range places = one->place.places;

    return one->segment && at >= places.from && at < places.to
               ? one->place.probabilities[at - places.from]
               : 0;
}

/* A stretch of masked bins is one place, and collects all the SCEs that lie in it. */
static double rate_at(const finder *self, size_t at)
{
    return self->job->rate * (double)(self->on->bins[at] - self->on->bins[at - 1]);
}

/* The log likelihood ratio for a breakpoint at the place, in the best fraction of the cells. */
static double score_place(const finder *self, size_t at, double *fraction)
{
    double cells = (double)self->job->sample->used_count;
    double rate = rate_at(self, at);
    double score = 0;

    *fraction = 1;
    for (int round = 0; round <= FITTING_ROUNDS; round++) {
        double carriers = 0;
        score = -cells * *fraction;
        for (size_t i = 0; i < self->changes.count; i++) {
            double odds = *fraction * probability_at(&self->changes.items[i], at) / rate;
            carriers += odds / (1 + odds);
            score += odds > 0 && round == FITTING_ROUNDS ? log1p(odds) : 0;
        }
        *fraction = round < FITTING_ROUNDS ? carriers / cells : *fraction;
    }
    return score;
}

static void add_mass(const finder *self, const change *one, double sign)
{
    for (size_t at = one->place.places.from; at < one->place.places.to; at++) {
        self->masses[at] += sign * probability_at(one, at);
    }
}

/* Moves to the breakpoint the changes that more probably belong to it than not. */
static void take_changes(const finder *self, size_t at, double fraction)
{
    for (size_t i = 0; i < self->changes.count; i++) {
        change *one = &self->changes.items[i];
        sl_copy_segment *segment = one->segment;
        if (fraction * probability_at(one, at) > rate_at(self, at) && segment[-1].range.from < at &&
            at < segment->range.to) {
            segment->range.from = segment[-1].range.to = at;
            add_mass(self, one, -1);
            one->segment = NULL;
        }
    }
}

static bool is_beside_breakpoint(const finder *self, size_t at)
{
    for (size_t i = 0; i < self->breaks->count; i++) {
        if (sl_places_near(self->breaks->items[i].at, at, 1)) {
            return true;
        }
    }
    return false;
}

/* Tests the places around the one with the most changes. */
static sl_status test_around(finder *self, size_t peak, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_strand_sample *sample = self->job->sample;
    double best_score =
        log(fmax((double)sl_strand_usable_bins(sample) * places_per_bin(sample), MIN_BINS)) +
        sample->model.copies.breakpoint_odds;
    double best_fraction = 0;
    size_t best = 0;

    for (size_t at = SL_MAX(peak, NEARBY_PLACES + 1) - NEARBY_PLACES;
         at <= peak + NEARBY_PLACES && at < self->on->bin_count; at++) {
        double fraction = 0;
        double score = is_beside_breakpoint(self, at) ? 0 : score_place(self, at, &fraction);
        if (score > best_score) {
            best = at;
            best_score = score;
            best_fraction = fraction;
        }
    }
    self->masses[peak] = 0;
    if (best) {
        take_changes(self, best, best_fraction);
        SL_PUSH(*self->breaks, (sl_break){.at = best});
    }
out:
    return status;
}

static sl_status list_changes(finder *self, size_t chromosome, sl_error *error)
{
    sl_status status = SL_OK;
    const search *job = self->job;
    sl_depths depths = {0};

    for (size_t cell = 0; cell < job->sample->used_count; cell++) {
        const sl_copy_segments *segments = &job->karyotypes->cells[cell].chromosomes[chromosome];
        bool filled = false;
        for (size_t i = 1; i < segments->count; i++) {
            sl_copy_segment *segment = &segments->items[i];
            if (sl_break_at(self->breaks, segment->range.from)) {
                continue;
            }
            SL_TRY(filled ? sl_run_poll(job->run, error)
                          : sl_depths_fill(&depths, job->sample, job->karyotypes, cell, chromosome,
                                           error));
            filled = true;
            SL_PUSH(self->changes, (change){segment, sl_locate_change(&depths, self->on, segment)});
            add_mass(self, &self->changes.items[self->changes.count - 1], 1);
        }
    }
out:
    sl_depths_free(&depths);
    return status;
}

static int by_place(const void *a, const void *b)
{
    return SL_COMPARE(((const sl_break *)a)->at, ((const sl_break *)b)->at);
}

static sl_status search_chromosome(void *context, size_t index, int thread, sl_error *error)
{
    const search *job = context;
    sl_status status = SL_OK;
    finder self = {job, &job->sample->findings[index], &job->karyotypes->breaks[index], {0}, NULL};
    double chance = job->rate * (double)job->sample->used_count;

    (void)thread;
    SL_ALLOC(self.masses, self.on->bin_count + 1);
    SL_TRY(list_changes(&self, index, error));
    for (;;) {
        size_t peak = 0;
        for (size_t at = 1; at < self.on->bin_count; at++) {
            peak = self.masses[at] > self.masses[peak] ? at : peak;
        }
        if (self.masses[peak] <
            MIN_MASS * places_per_bin(job->sample) + chance + 2 * sqrt(chance)) {
            break;
        }
        SL_TRY(sl_run_poll(job->run, error));
        SL_TRY(test_around(&self, peak, error));
    }
    SL_SORT(*self.breaks, by_place);
out:
    free(self.masses);
    free(self.changes.items);
    return status;
}

/* The rate of the changes that lie at no breakpoint, or the model's rate of SCEs if that is more.
 */
static double measure_rate(const sl_strand_sample *sample, const sl_karyotypes *karyotypes)
{
    double bins = (double)sl_strand_usable_bins(sample);
    double usual = sample->model.copies.sces_per_chromosome / sl_strand_typical_bins(sample);
    double changes = 0;

    for (size_t cell = 0; cell < sample->used_count; cell++) {
        for (size_t i = 0; i < karyotypes->chromosome_count; i++) {
            const sl_copy_segments *segments = &karyotypes->cells[cell].chromosomes[i];
            for (size_t k = 1; k < segments->count; k++) {
                changes += !sl_break_at(&karyotypes->breaks[i], segments->items[k].range.from);
            }
        }
    }
    return fmax(changes / bins / (double)sample->used_count, usual);
}

sl_status sl_strand_find_breakpoints(sl_run *run, const sl_strand_sample *sample,
                                     sl_karyotypes *karyotypes, sl_error *error)
{
    sl_status status = SL_OK;
    search job = {run, sample, karyotypes, INFINITY};

    /* The clearest breakpoints are taken out of the rate, and the search is made again. */
    for (double rate; (rate = measure_rate(sample, karyotypes)) < job.rate / 1.5;) {
        job.rate = rate;
        SL_TRY(sl_run_parallel(run, karyotypes->chromosome_count, search_chromosome, &job, error));
    }
out:
    return status;
}
