/* The error rate and depth, before anything is assembled: a few reads are indexed, and the others
 * are held against them in a random order until enough overlap. */
#include "engine/diploid/overlaps.h"

#include "engine/base/random.h"
#include "engine/stats/order.h"

enum { PROBES = 48, ENOUGH_OVERLAPS = 12 * PROBES, ROUND = 32 };

static const double LOOSE_SHARE = 0.25;
static const double MOST_ACCURATE_ERROR = 0.015;
static const double MOST_NOISY_ERROR = 0.07;

typedef struct {
    const sl_long_reads *reads;
    int32_t min_overlap;
    size_t *order; /* of the reads that are long enough; the probes come first */
    size_t count, probes, next;
    sl_mapper *mapper;
    sl_mappings mappings[ROUND];
    double covered[PROBES]; /* bases */
    SL_ARRAY(double) divergences;
} surveyor;

static sl_status map_read(void *context, size_t index, int thread, sl_error *error)
{
    surveyor *self = context;
    const sl_long_read *read = &self->reads->items[self->order[self->next + index]];

    (void)thread;
    return sl_mapper_map(self->mapper, read->bases, (size_t)read->length, &self->mappings[index],
                         error);
}

/* Two copies of a repeat match too, but not from end to end. */
static bool reaches_the_ends(const sl_mapping *hit, int32_t query_length, int32_t target_length)
{
    int32_t margins[2] = {hit->query_start, query_length - hit->query_end};
    int32_t loose = SL_MIN(margins[hit->reverse], hit->target_start) +
                    SL_MIN(margins[!hit->reverse], target_length - hit->target_end);

    return loose < LOOSE_SHARE * (hit->target_end - hit->target_start);
}

static sl_status add_overlaps(surveyor *self, size_t rank, const sl_mappings *mappings,
                              sl_error *error)
{
    sl_status status = SL_OK;
    bool seen[PROBES] = {0};

    /* The best chain of each target comes first. */
    for (size_t i = 0; i < mappings->found.count; i++) {
        const sl_mapping *hit = &mappings->found.items[i];
        int32_t span = hit->target_end - hit->target_start;
        if (hit->target != rank && !seen[hit->target] && span >= self->min_overlap &&
            reaches_the_ends(hit, self->reads->items[self->order[rank]].length,
                             self->reads->items[self->order[hit->target]].length)) {
            seen[hit->target] = true;
            self->covered[hit->target] += span;
            SL_PUSH(self->divergences, hit->divergence);
        }
    }
out:
    return status;
}

static void conclude(surveyor *self, sl_survey *survey)
{
    double divergence = sl_median(self->divergences.items, self->divergences.count);

    for (size_t i = 0; i < self->probes; i++) {
        self->covered[i] /= self->reads->items[self->order[i]].length;
    }
    if (self->divergences.count > 0) {
        survey->depth =
            1 + sl_median(self->covered, self->probes) * (double)self->count / (double)self->next;
        survey->error_rate = divergence / 2;
    }
    bool accurate = survey->error_rate <= MOST_ACCURATE_ERROR;
    bool rough = survey->error_rate > MOST_NOISY_ERROR;
    survey->overlapping = accurate ? SL_MAP_OVERLAP_ACCURATE
                          : rough  ? SL_MAP_OVERLAP_ROUGH
                                   : SL_MAP_OVERLAP_NOISY;
    survey->aligning = accurate ? SL_MAP_LONG_ACCURATE
                       : rough  ? SL_MAP_LONG_ROUGH
                                : SL_MAP_LONG_NOISY;
}

sl_status sl_survey_reads(sl_run *run, const sl_long_reads *reads, const bool *chosen,
                          int32_t min_overlap, sl_survey *survey, sl_error *error)
{
    sl_status status = SL_OK;
    surveyor self = {.reads = reads, .min_overlap = min_overlap};
    sl_random random = sl_random_stream((uint64_t)sl_run_integer(run, "seed"), 0);
    const char *probes[PROBES] = {0};

    *survey = (sl_survey){0};
    SL_ALLOC(self.order, reads->count);
    sl_random_permutation(&random, self.order, reads->count);
    for (size_t i = 0; i < reads->count; i++) {
        self.order[self.count] = self.order[i];
        self.count += chosen[self.order[i]] && reads->items[self.order[i]].length >= min_overlap;
    }
    for (; self.probes < SL_MIN(self.count, PROBES); self.probes++) {
        probes[self.probes] = reads->items[self.order[self.probes]].bases;
    }
    SL_TRY(sl_mapper_open(SL_MAP_OVERLAP_ROUGH, probes, self.probes, &self.mapper, error));
    while (self.next < self.count && self.divergences.count < ENOUGH_OVERLAPS) {
        size_t round = SL_MIN(self.count - self.next, ROUND);
        SL_TRY(sl_run_advance(run, (double)self.divergences.count / ENOUGH_OVERLAPS, error));
        SL_TRY(sl_parallel_for(run->host.threads, round, map_read, &self, error));
        for (size_t i = 0; i < round; i++) {
            SL_TRY(add_overlaps(&self, self.next++, &self.mappings[i], error));
        }
    }
    conclude(&self, survey);
out:
    for (size_t i = 0; i < ROUND; i++) {
        sl_mappings_free(&self.mappings[i]);
    }
    sl_mapper_close(self.mapper);
    free(self.divergences.items);
    free(self.order);
    return status;
}
