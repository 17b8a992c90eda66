#include "engine/strand/karyotype/translocations.h"

#include <math.h>

#include "engine/stats/distributions.h"
#include "engine/stats/order.h"
#include "engine/strand/copies/ground.h"

/* Linked pieces agree in nearly all cells; only an SCE between them parts them. */
static const double LEAST_CONCORDANCE = 0.8;
/* A clonal junction switches in half of the cells. If far fewer do, it is a subclone's, and only
 * cells that switch are known to carry it. */
static const double SUBCLONAL_CHANCE = 0.01;
/* The homolog that a breakpoint lies on is the one that switches in this share of the phased cells.
 */
static const double SAME_HOMOLOG = 0.8;
enum { UNKNOWN = 0, WATSON = 1, CRICK = -1, ANY_HOMOLOG = -1, LEAST_PHASED_SWITCHES = 3 };

/* The strand of one DNA molecule at one place, in each cell. */
typedef struct {
    sl_junction_side side;
    bool is_source;  /* something changes here; else it is the end of a chromosome */
    int8_t *strands; /* [cell] */
} track;

typedef struct {
    sl_strand_sample *sample;
    SL_ARRAY(track) tracks; /* by chromosome */
    SL_ARRAY(sl_translocation) tests;
} linker;

static int strand_of(const sl_findings *on, const sl_ground_run *run, int homolog)
{
    if (run->watson == 0 || run->watson == on->ploidy) {
        return run->watson ? WATSON : CRICK;
    }
    if (homolog == ANY_HOMOLOG ||
        fmax(run->h1_watson, 1 - run->h1_watson) < SL_PHASED_PROBABILITY) {
        return UNKNOWN;
    }
    return (run->h1_watson > 0.5) == (homolog == 0) ? WATSON : CRICK;
}

static sl_status add_track(linker *self, sl_junction_side side, bool is_source, int8_t **strands,
                           sl_error *error)
{
    sl_status status = SL_OK;

    SL_PUSH(self->tracks, (track){.side = side, .is_source = is_source});
    SL_ALLOC(self->tracks.items[self->tracks.count - 1].strands, self->sample->used_count);
    *strands = self->tracks.items[self->tracks.count - 1].strands;
out:
    return status;
}

static int switching_homolog(const sl_findings *on, size_t cells, size_t at)
{
    double votes[2] = {0};

    for (size_t cell = 0; cell < cells && on->phased; cell++) {
        const sl_ground_run *run = sl_ground_switch_at(&on->ground[cell], at);
        for (int homolog = 0; run && homolog < 2; homolog++) {
            votes[homolog] += strand_of(on, run - 1, homolog) * strand_of(on, run, homolog) < 0;
        }
    }
    int best = votes[1] > votes[0];
    bool clear =
        votes[best] >= LEAST_PHASED_SWITCHES && votes[best] >= SAME_HOMOLOG * (votes[0] + votes[1]);
    return clear ? best : ANY_HOMOLOG;
}

/* A switch shows the broken homolog's strand on both sides, phased or not. */
static sl_status add_breakpoint(linker *self, size_t chromosome, const sl_breakpoint *point,
                                sl_error *error)
{
    sl_status status = SL_OK;
    const sl_findings *on = &self->sample->findings[chromosome];
    size_t cells = self->sample->used_count;
    bool clonal = sl_binomial_tail(cells - point->cells, cells, 0.5) > SUBCLONAL_CHANCE;
    sl_junction_side side = {chromosome, sl_strand_boundary(self->sample, chromosome, point->at),
                             true, switching_homolog(on, cells, point->at)};
    int8_t *left = NULL;
    int8_t *right = NULL;

    SL_TRY(add_track(self, side, true, &left, error));
    side.left = false;
    SL_TRY(add_track(self, side, true, &right, error));
    for (size_t cell = 0; cell < cells; cell++) {
        const sl_ground_run *run = sl_ground_switch_at(&on->ground[cell], point->at);
        if (run) {
            right[cell] = run->watson > run[-1].watson ? WATSON : CRICK;
            left[cell] = (int8_t)-right[cell];
        } else if (clonal) {
            left[cell] = right[cell] =
                (int8_t)strand_of(on, sl_ground_at(&on->ground[cell], point->at), side.homolog);
        }
    }
out:
    return status;
}

/* A carrier's further copy lies on the strand that has more reads than its ground state gives it.
 */
static sl_status add_free_copy(linker *self, size_t chromosome, const sl_event *event,
                               sl_error *error)
{
    sl_status status = SL_OK;
    const sl_findings *on = &self->sample->findings[chromosome];
    /* It is joined by its inner end. */
    bool left = event->range.from < on->bin_count - event->range.to;
    sl_junction_side side = {
        chromosome,
        sl_strand_boundary(self->sample, chromosome, left ? event->range.to : event->range.from),
        left, event->phased ? event->variant - SL_FREE_COPY_H1 : ANY_HOMOLOG};
    int8_t *strands = NULL;

    SL_TRY(add_track(self, side, true, &strands, error));
    for (size_t i = 0; i < event->calls; i++) {
        size_t cell = on->calls.items[event->first_call + i].cell;
        const sl_ground_run *run =
            sl_ground_at(&on->ground[cell], left ? event->range.to - 1 : event->range.from);
        sl_strand_reads reads = sl_strand_sum_reads(self->sample->used[cell], on,
                                                    sl_range_overlap(run->range, event->range));
        double watson_copies = (on->ploidy + 1.0) * reads.watson / (reads.watson + reads.crick);
        strands[cell] = watson_copies > run->watson + 0.5 ? WATSON : CRICK;
    }
out:
    return status;
}

/* A piece may also be joined at a chromosome's end, or where a terminal deletion begins. */
static sl_status add_end(linker *self, size_t chromosome, bool at_start, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_findings *on = &self->sample->findings[chromosome];
    size_t at = at_start ? 0 : on->bin_count;

    for (size_t i = 0; i < on->events.count; i++) {
        const sl_event *event = &on->events.items[i];
        bool terminal = at_start ? event->range.from == 0 : event->range.to == on->bin_count;
        if (terminal && !event->filter && sl_variant_kind_of(event->variant) == SL_KIND_DELETION &&
            sl_range_length(event->range) < on->bin_count && event->share > 0.5) {
            at = at_start ? event->range.to : event->range.from;
        }
    }
    for (int homolog = on->phased ? 0 : ANY_HOMOLOG; homolog < (on->phased ? 2 : 0); homolog++) {
        sl_junction_side side = {chromosome, sl_strand_boundary(self->sample, chromosome, at),
                                 !at_start, homolog};
        int8_t *strands = NULL;
        SL_TRY(add_track(self, side, false, &strands, error));
        for (size_t cell = 0; cell < self->sample->used_count; cell++) {
            strands[cell] =
                (int8_t)strand_of(on, sl_ground_at(&on->ground[cell], at - !at_start), homolog);
        }
    }
out:
    return status;
}

static sl_status add_chromosome(linker *self, size_t chromosome, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_findings *on = &self->sample->findings[chromosome];

    for (size_t i = 0; i < on->breakpoints.count; i++) {
        SL_TRY(add_breakpoint(self, chromosome, &on->breakpoints.items[i], error));
    }
    for (size_t i = 0; i < on->events.count; i++) {
        const sl_event *event = &on->events.items[i];
        if (!event->filter && sl_variant_is_free_copy(event->variant)) {
            SL_TRY(add_free_copy(self, chromosome, event, error));
        }
    }
    SL_TRY(add_end(self, chromosome, true, error));
    SL_TRY(add_end(self, chromosome, false, error));
out:
    return status;
}

/* The two-sided sign test over the cells in which both strands are known. */
static sl_translocation compare(const track *a, const track *b, size_t cells)
{
    size_t alike = 0;
    size_t opposite = 0;

    for (size_t cell = 0; cell < cells; cell++) {
        alike += a->strands[cell] * b->strands[cell] > 0;
        opposite += a->strands[cell] * b->strands[cell] < 0;
    }
    sl_translocation test = {.sides = {a->side, b->side},
                             .inverted = opposite > alike,
                             .informative = alike + opposite,
                             .concordant = SL_MAX(alike, opposite)};
    test.p_value = fmin(2 * sl_binomial_tail(test.concordant, test.informative, 0.5), 1);
    return test;
}

/* How well a test does as the junction itself. Places along one molecule segregate alike, so of
 * those that agree, the ones are preferred that can be joined that way round, and at which
 * something changes.
 */
static double merit(const sl_translocation *test, const track *partner)
{
    bool joinable = (test->sides[0].left == test->sides[1].left) == test->inverted;
    bool agrees = (double)test->concordant >= LEAST_CONCORDANCE * (double)test->informative;

    return -log(fmax(test->p_value, 1e-300)) * (agrees && joinable ? 2 : 1) *
           (agrees && partner->is_source ? 2 : 1);
}

/* One test for each other chromosome: its best place, with p corrected for the choice. */
static sl_status test_source(linker *self, const track *source, sl_error *error)
{
    sl_status status = SL_OK;
    const track *tracks = self->tracks.items;

    for (size_t from = 0, to = 0; from < self->tracks.count; from = to) {
        sl_translocation best = {0};
        double best_merit = -1;
        for (;
             to < self->tracks.count && tracks[to].side.chromosome == tracks[from].side.chromosome;
             to++) {
            sl_translocation test = compare(source, &tracks[to], self->sample->used_count);
            if (merit(&test, &tracks[to]) > best_merit) {
                best_merit = merit(&test, &tracks[to]);
                best = test;
            }
        }
        best.p_value = fmin(best.p_value * (double)(to - from), 1);
        if (tracks[from].side.chromosome != source->side.chromosome) {
            SL_PUSH(self->tests, best);
        }
    }
out:
    return status;
}

static int compare_sides(const sl_junction_side *a, const sl_junction_side *b)
{
    if (a->chromosome != b->chromosome) {
        return SL_COMPARE(a->chromosome, b->chromosome);
    }
    return SL_COMPARE(2 * a->position + !a->left, 2 * b->position + !b->left);
}

static int by_sides(const void *first, const void *second)
{
    const sl_translocation *a = first;
    const sl_translocation *b = second;
    int order = compare_sides(&a->sides[0], &b->sides[0]);

    order = order ? order : compare_sides(&a->sides[1], &b->sides[1]);
    return order ? order : SL_COMPARE(a->adjusted_p, b->adjusted_p);
}

static bool is_same_junction(const sl_translocation *a, const sl_translocation *b)
{
    return compare_sides(&a->sides[0], &b->sides[0]) == 0 &&
           compare_sides(&a->sides[1], &b->sides[1]) == 0;
}

/* A junction between two sources was found from both. */
static sl_status keep_significant(linker *self, double rate, sl_error *error)
{
    sl_status status = SL_OK;
    sl_translocation *tests = self->tests.items;
    double *adjusted = NULL;

    SL_ALLOC(adjusted, self->tests.count);
    for (size_t i = 0; i < self->tests.count; i++) {
        adjusted[i] = tests[i].p_value;
    }
    SL_TRY(sl_adjust_fdr(adjusted, self->tests.count, error));
    for (size_t i = 0; i < self->tests.count; i++) {
        sl_junction_side sides[] = {tests[i].sides[0], tests[i].sides[1]};
        bool swapped = sides[0].chromosome > sides[1].chromosome;
        tests[i].sides[0] = sides[swapped];
        tests[i].sides[1] = sides[!swapped];
        tests[i].adjusted_p = adjusted[i];
    }
    SL_SORT(self->tests, by_sides);
    for (size_t i = 0; i < self->tests.count; i++) {
        if (tests[i].adjusted_p <= rate &&
            (i == 0 || !is_same_junction(&tests[i - 1], &tests[i])) &&
            (double)tests[i].concordant >= LEAST_CONCORDANCE * (double)tests[i].informative) {
            SL_PUSH(self->sample->translocations, tests[i]);
        }
    }
out:
    free(adjusted);
    return status;
}

sl_status sl_strand_find_translocations(sl_run *run, sl_strand_sample *sample, sl_error *error)
{
    sl_status status = SL_OK;
    linker self = {.sample = sample};

    for (size_t i = 0; i < sample->genome.chromosomes.count; i++) {
        SL_TRY(sample->findings[i].bin_count ? add_chromosome(&self, i, error) : SL_OK);
    }
    for (size_t i = 0; i < self.tracks.count; i++) {
        SL_TRY(sl_run_poll(run, error));
        SL_TRY(self.tracks.items[i].is_source ? test_source(&self, &self.tracks.items[i], error)
                                              : SL_OK);
    }
    SL_TRY(keep_significant(&self, sl_run_number(run, "translocation_fdr"), error));
out:
    for (size_t i = 0; i < self.tracks.count; i++) {
        free(self.tracks.items[i].strands);
    }
    free(self.tracks.items);
    free(self.tests.items);
    return status;
}
