#include "engine/strand/simulate/planted.h"

#include <math.h>

#include "engine/strand/simulate/fine_structure.h"
#include "engine/strand/simulate/poor_libraries.h"

/* Clone 0 is the root, 1 and 3 are its children, and 2 is the child of 1. */
static const size_t PARENTS[SL_PLANTED_CLONES] = {SL_NONE, 0, 1, 0};
static const double NESTED_SHARE = 0.4;
static const double SIBLING_SHARE = 0.3;

/* The noise is of the size that real libraries show. */
static const double MEAN_OVER_VARIANCE = 0.7;
static const double BIN_BIAS = 0.1;
static const double GC_BIAS = 0.1;
static const double CELL_GC_BIAS = 0.04;
static const double GC_MEMORY = 0.93; /* the correlation of neighbouring bins */
static const double DEPTH_SPREAD = 0.25;
static const double BACKGROUND = 0.015;
static const double SCES_PER_BIN = 5 / 30000.0;
enum { MARGIN_BINS = 10, PLACING_TRIES = 200 };
enum { REARRANGED_CHROMOSOMES = 6, CLUSTERED_EVENTS = 6, BFB_STEPS = 3 };

static const sl_copies SIMPLE_KINDS[] = {
    {{0, 1}, {0, 0}}, {{2, 1}, {0, 0}}, {{0, 1}, {1, 0}}, {{1, 1}, {1, 0}}, {{0, 0}, {1, 1}},
};

bool sl_planted_carries(const sl_planted *planted, size_t library, const sl_planted_event *event)
{
    size_t clone = planted->cells.items[library].clone;

    while (clone != SL_NONE && clone != event->clone) {
        clone = PARENTS[clone];
    }
    return clone == event->clone && planted->plate.libraries.items[library].donor == event->donor;
}

static void draw_bias(sl_plate *plate)
{
    double gc = 0;
    /* Bias belongs to the reference, so samples of every seed share it. */
    sl_random shared = sl_random_stream(0, SL_NONE);

    for (size_t i = 0, bin = 0; i < plate->genome.chromosomes.count; i++) {
        sl_range gap = sl_plate_gap(plate, i);
        for (size_t at = 0; at < sl_plate_bin_count(plate, i); at++, bin++) {
            gc = GC_MEMORY * gc + sqrt(1 - GC_MEMORY * GC_MEMORY) * sl_random_normal(&shared);
            double bias = exp(GC_BIAS * gc + BIN_BIAS * sl_random_normal(&shared));
            plate->gc[bin] = (float)gc;
            plate->bias[bin] = at >= gap.from && at < gap.to ? 0 : (float)bias;
        }
    }
}

static sl_copies on_homolog(sl_copies on_h1, int homolog)
{
    sl_copies on_h2 = {{on_h1.forward[1], on_h1.forward[0]},
                       {on_h1.inverted[1], on_h1.inverted[0]}};
    return homolog ? on_h2 : on_h1;
}

static sl_status plant_bridge(sl_planted *self, size_t chromosome, sl_error *error)
{
    sl_status status = SL_OK;
    size_t step = SL_MAX(sl_plate_bin_count(&self->plate, chromosome) / 50, 3);
    sl_planted_event event = {chromosome, {0, 4 * step}, {{1, 0}, {0, 0}}, 0, "bfb", 0};

    SL_PUSH(self->events, event);
    for (int cycles = BFB_STEPS; cycles > 0; cycles--) {
        event.bins = (sl_range){event.bins.to, event.bins.to + step};
        event.copies.forward[1] = event.copies.inverted[1] = (uint8_t)(1 << cycles);
        SL_PUSH(self->events, event);
    }
out:
    return status;
}

static sl_status plant_cluster(sl_planted *self, size_t chromosome, sl_error *error)
{
    sl_status status = SL_OK;
    size_t from = sl_plate_gap(&self->plate, chromosome).to;
    size_t step =
        (sl_plate_bin_count(&self->plate, chromosome) - from) / (2 * CLUSTERED_EVENTS + 2);

    for (size_t i = 0; i < CLUSTERED_EVENTS; i++) {
        size_t start = from + (2 * i + 1) * step;
        SL_PUSH(self->events,
                (sl_planted_event){
                    chromosome, {start, start + step}, SIMPLE_KINDS[i % 2 * 2], 1, "clustered", 0});
    }
out:
    return status;
}

/* Takes the first chromosomes of `order` for itself. */
static sl_status plant_rearrangements(sl_planted *self, const size_t *order, sl_random *random,
                                      sl_error *error)
{
    sl_status status = SL_OK;

    self->monosomic = order[0];
    self->trisomic = order[1];
    for (size_t k = 0; k < 2; k++) {
        self->exchanged[k] = order[2 + k];
        double share = 0.6 + 0.2 * sl_random_uniform(random);
        self->cut[k] = (size_t)(share * (double)sl_plate_bin_count(&self->plate, order[2 + k]));
    }
    SL_TRY(plant_bridge(self, order[4], error));
    SL_TRY(plant_cluster(self, order[5], error));
out:
    return status;
}

static bool is_free(const void *sample, size_t chromosome, sl_range bins)
{
    const sl_planted *self = sample;
    sl_range padded = {bins.from - MARGIN_BINS, bins.to + MARGIN_BINS};

    for (size_t i = 0; i < self->events.count; i++) {
        const sl_planted_event *other = &self->events.items[i];
        if (other->chromosome == chromosome &&
            sl_range_length(sl_range_overlap(other->bins, padded))) {
            return false;
        }
    }
    return padded.to <= sl_plate_bin_count(&self->plate, chromosome) &&
           sl_range_length(sl_range_overlap(sl_plate_gap(&self->plate, chromosome), bins)) == 0;
}

static sl_status plant_event(sl_planted *self, const sl_run *run, size_t number,
                             const size_t *chromosomes, size_t count, sl_random *random,
                             sl_error *error)
{
    sl_status status = SL_OK;
    double least = (double)sl_run_integer(run, "min_size");
    double most = fmax(least, (double)sl_run_integer(run, "max_size"));
    double size = least * pow(most / least, sl_random_uniform(random));
    size_t length = (size_t)llround(size / SL_PLANTED_BIN);
    sl_copies copies =
        on_homolog(SIMPLE_KINDS[number % SL_COUNT_OF(SIMPLE_KINDS)], sl_random_chance(random, 0.5));

    for (int attempt = 0; attempt < PLACING_TRIES; attempt++) {
        size_t chromosome = chromosomes[sl_random_below(random, count)];
        size_t from =
            MARGIN_BINS + sl_random_below(random, sl_plate_bin_count(&self->plate, chromosome));
        sl_range bins = {from, from + length};
        if (is_free(self, chromosome, bins)) {
            SL_PUSH(self->events,
                    (sl_planted_event){chromosome, bins, copies, number % SL_PLANTED_CLONES, NULL,
                                       number / SL_PLANTED_CLONES % self->plate.donors});
            return SL_OK;
        }
    }
    status = sl_fail(error, SL_USAGE, "the genome has no room for variant %zu\n%s", number + 1,
                     "Ask for fewer or smaller events, or a larger genome.");
    sl_error_set_field(error, "params.events");
out:
    return status;
}

static sl_status plant_events(sl_planted *self, const sl_run *run, sl_random *random,
                              sl_error *error)
{
    sl_status status = SL_OK;
    size_t count = self->plate.genome.chromosomes.count;
    size_t order[SL_PLANTED_CHROMOSOMES];
    size_t taken = 0;

    sl_random_permutation(random, order, count);
    if (sl_run_flag(run, "rearrangements") && self->plate.donors == 1 &&
        count >= 2 * REARRANGED_CHROMOSOMES) {
        SL_TRY(plant_rearrangements(self, order, random, error));
        taken = REARRANGED_CHROMOSOMES;
    }
    for (size_t i = 0; i < (size_t)sl_run_integer(run, "events"); i++) {
        SL_TRY(plant_event(self, run, i, order + taken, count - taken, random, error));
    }
out:
    return status;
}

static void draw_templates(const sl_planted *self, sl_planted_cell *cell, sl_random *random)
{
    for (size_t i = 0; i < self->plate.genome.chromosomes.count; i++) {
        size_t bins = sl_plate_bin_count(&self->plate, i);
        for (int copy = 0; copy < 3; copy++) {
            cell->chromosomes[i].watson[copy] = sl_random_chance(random, 0.5);
        }
        bool exchanges = sl_random_chance(random, SCES_PER_BIN * (double)bins);
        cell->chromosomes[i].sce =
            exchanges ? MARGIN_BINS + sl_random_below(random, bins - 2 * MARGIN_BINS) : SL_NONE;
        cell->chromosomes[i].sce_homolog = i != self->monosomic && sl_random_chance(random, 0.5);
    }
}

static sl_status draw_cells(sl_planted *self, const sl_run *run, sl_random *random, sl_error *error)
{
    sl_status status = SL_OK;
    size_t count = self->plate.libraries.count;
    double subclone = sl_run_number(run, "subclone_fraction");
    size_t *ranks = NULL;

    SL_ALLOC(ranks, count);
    sl_random_permutation(random, ranks, count);
    for (size_t i = 0; i < count; i++) {
        double place = ((double)ranks[i] + 0.5) / (double)sl_plate_good_count(&self->plate);
        sl_plate_library *library = &self->plate.libraries.items[i];
        sl_planted_cell cell = {.clone = place < NESTED_SHARE * subclone                     ? 2
                                         : place < subclone                                  ? 1
                                         : place < subclone + SIBLING_SHARE * (1 - subclone) ? 3
                                                                                             : 0};
        library->depth = sl_run_number(run, "depth") * exp(DEPTH_SPREAD * sl_random_normal(random));
        library->background = BACKGROUND * exp(DEPTH_SPREAD * sl_random_normal(random));
        library->gc_slope = CELL_GC_BIAS * sl_random_normal(random);
        library->mean_over_variance = MEAN_OVER_VARIANCE;
        sl_plate_apply_failure(&self->plate, i, ranks[i]);
        draw_templates(self, &cell, random);
        SL_PUSH(self->cells, cell);
    }
out:
    free(ranks);
    return status;
}

static bool template_is_watson(const sl_planted *self, const sl_planted_cell *cell,
                               size_t chromosome, int homolog, size_t bin)
{
    bool exchanged = cell->chromosomes[chromosome].sce_homolog == homolog;
    size_t sce = exchanged ? cell->chromosomes[chromosome].sce : SL_NONE;

    for (size_t k = 0; k < 2; k++) {
        if (homolog == 0 && chromosome == self->exchanged[k] && bin >= self->cut[k]) {
            return template_is_watson(self, cell, self->exchanged[1 - k], 0,
                                      self->cut[1 - k] - 1) != (sce >= self->cut[k] && bin >= sce);
        }
    }
    return cell->chromosomes[chromosome].watson[homolog] != (bin >= sce);
}

/* As in life, a simple variant's ends fall inside bins: it covers half of those or more. */
static int64_t uncovered_bases(const sl_plate *plate, size_t chromosome, size_t bin)
{
    sl_random random = sl_random_stream(
        plate->seed + 1, plate->genome.chromosomes.items[chromosome].first_bin + bin);

    return llround((1 - sl_random_uniform(&random)) / 2 * SL_PLANTED_BIN);
}

sl_span sl_planted_span(const sl_planted *planted, const sl_planted_event *event)
{
    sl_span span = {(int64_t)event->bins.from * SL_PLANTED_BIN,
                    (int64_t)event->bins.to * SL_PLANTED_BIN};

    if (!event->part_of) {
        span.start += uncovered_bases(&planted->plate, event->chromosome, event->bins.from);
    }
    if (!event->part_of && sl_range_length(event->bins) > 1) {
        span.end -= uncovered_bases(&planted->plate, event->chromosome, event->bins.to - 1);
    }
    return span;
}

/* The reads of a whole bin that has these copies. */
static sl_plate_bin expect_of_copies(const sl_planted *planted, size_t number, size_t chromosome,
                                     size_t bin, sl_copies copies)
{
    const sl_plate *plate = &planted->plate;
    const sl_plate_library *library = &plate->libraries.items[number];
    const sl_planted_cell *cell = &planted->cells.items[number];
    size_t index = plate->genome.chromosomes.items[chromosome].first_bin + bin;
    double per_copy =
        library->depth / 2 * plate->bias[index] * exp(library->gc_slope * plate->gc[index]);
    sl_plate_bin expected = {0};

    for (int homolog = 0; homolog < 2; homolog++) {
        bool is_watson = template_is_watson(planted, cell, chromosome, homolog, bin);
        double watson = is_watson ? copies.forward[homolog] : copies.inverted[homolog];
        double crick = is_watson ? copies.inverted[homolog] : copies.forward[homolog];
        if (homolog == 1 && chromosome == planted->trisomic) {
            *(cell->chromosomes[chromosome].watson[2] ? &watson : &crick) += 1;
        }
        double moved = library->background * (watson - crick);
        expected.watson[homolog] = per_copy * (watson - moved);
        expected.crick[homolog] = per_copy * (crick + moved);
    }
    return expected;
}

/* A bin that is like `first` for its first `split` bases, and like `second` for the rest. */
static sl_plate_bin join_parts(sl_plate_bin first, sl_plate_bin second, int64_t split)
{
    double fraction = (double)split / SL_PLANTED_BIN;
    sl_plate_bin both = {.split = (size_t)split};

    for (int homolog = 0; homolog < 2; homolog++) {
        double watson = fraction * first.watson[homolog];
        double crick = fraction * first.crick[homolog];
        both.watson[homolog] = watson + (1 - fraction) * second.watson[homolog];
        both.crick[homolog] = crick + (1 - fraction) * second.crick[homolog];
        both.before[homolog][0] = crick > 0 ? crick / both.crick[homolog] : 0;
        both.before[homolog][1] = watson > 0 ? watson / both.watson[homolog] : 0;
    }
    return both;
}

static sl_plate_bin expect_in_bin(const sl_planted *planted, size_t number, size_t chromosome,
                                  size_t bin)
{
    sl_copies plain = {{1, chromosome != planted->monosomic}, {0, 0}};
    sl_plate_bin outside = expect_of_copies(planted, number, chromosome, bin, plain);
    int64_t start = (int64_t)bin * SL_PLANTED_BIN;

    for (size_t i = 0; i < planted->events.count; i++) {
        const sl_planted_event *event = &planted->events.items[i];
        if (event->chromosome == chromosome && bin >= event->bins.from && bin < event->bins.to &&
            sl_planted_carries(planted, number, event)) {
            sl_plate_bin inside = expect_of_copies(planted, number, chromosome, bin, event->copies);
            sl_span span = sl_planted_span(planted, event);
            return span.start > start ? join_parts(outside, inside, span.start - start)
                   : span.end < start + SL_PLANTED_BIN
                       ? join_parts(inside, outside, span.end - start)
                       : inside;
        }
    }
    return outside;
}

static sl_status expect_reads(const void *sample, size_t library, sl_plate_bin *expected,
                              sl_error *error)
{
    const sl_planted *planted = sample;

    (void)error;
    for (size_t k = 0; k < planted->plate.genome.chromosomes.count; k++) {
        for (size_t bin = 0; bin < sl_plate_bin_count(&planted->plate, k); bin++) {
            *expected++ = expect_in_bin(planted, library, k, bin);
        }
    }
    return SL_OK;
}

sl_status sl_planted_init(sl_planted *planted, const sl_run *run, sl_error *error)
{
    sl_status status = SL_OK;

    *planted =
        (sl_planted){.monosomic = SL_NONE, .trisomic = SL_NONE, .exchanged = {SL_NONE, SL_NONE}};
    SL_TRY(sl_plate_init(&planted->plate, run, expect_reads, planted, error));
    draw_bias(&planted->plate);
    sl_random random = sl_random_stream(planted->plate.seed, SL_NONE - 1);
    SL_TRY(plant_events(planted, run, &random, error));
    SL_TRY(draw_cells(planted, run, &random, error));
    SL_TRY(sl_plant_small_inversions(
        &planted->plate, (size_t)sl_run_integer(run, "small_inversions"), is_free, &random, error));
out:
    return status;
}

void sl_planted_free(sl_planted *planted)
{
    sl_plate_free(&planted->plate);
    free(planted->events.items);
    free(planted->cells.items);
    *planted = (sl_planted){0};
}
