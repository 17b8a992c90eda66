#include "engine/strand/variants/regions.h"

#include <math.h>

#include "engine/strand/copies/ground_path.h"
#include "engine/strand/input/read_intervals.h"
#include "engine/strand/output/write.h"
#include "engine/strand/qc/coverage.h"
#include "engine/strand/read_level/chromosome_reads.h"
#include "engine/strand/variants/calls.h"
#include "engine/strand/variants/population.h"

/* The user has a reason to ask, so a variant pays little for being here. */
static const double PENALTY = 2;
/* The spread of log mappability over much less than a bin, and the share of a bin where it applies.
 */
static const double SMALL_SPREAD = 0.5;
static const double SMALL_BINS = 0.1;
/* Regions that people genotype lie in repeats, so their mappability is never known better than
 * this. */
static const double MIN_SPREAD = 0.1;
/* Half of the log ratio between two copies and three. */
static const double MAX_ORDINARY_LOG_BIAS = 0.2;
static const double MIN_BIAS = 0.001;
/* The same, once the cells of another ploidy have shown the mappability. */
static const double MIN_KNOWN_BIAS = 0.5;

typedef struct {
    const sl_strand_sample *sample;
    const sl_intervals *regions;
    sl_writer *for_sample, *for_cells;
    sl_chromosome_reads reads; /* of the current region's chromosome; none for a count table */
    sl_strand_reads *counts;   /* [used cell] */
    /* The cells of one ploidy are genotyped together. The other arrays are by these. */
    size_t *cells, cell_count;
    sl_piece *pieces;
    sl_evidence *evidence;
    float *logs; /* [cell][variant id] */
} genotyper;

/* A region as the bins see it. */
typedef struct {
    const sl_interval *interval;
    sl_span span; /* the part of it that is genotyped */
    const sl_findings *on;
    sl_strand_reads *counts; /* [cell] */
    size_t middle;           /* the nearest usable bin */
    double bins, expected;
    double min_bias; /* as a fraction of `expected` */
} region;

sl_status sl_regions_read(sl_run *run, const sl_strand_sample *sample, sl_intervals *regions,
                          sl_error *error)
{
    sl_status status = SL_OK;

    SL_TRY(sl_strand_read_intervals(run, "regions", &sample->genome, regions, error));
    size_t count = regions->list.count;
    if (count && regions->elsewhere) {
        sl_run_warn(run,
                    "Regions on chromosomes that the sample lacks were left out: %zu, the first on "
                    "%s. Check the chromosomes' names.",
                    regions->elsewhere, regions->first_absent);
    }
    if (count && !sample->from_reads) {
        sl_run_warn_last(
            run, "A count table knows only bins, so each region was genotyped by the usable "
                 "bins that lie mostly in it. Give the reads for regions smaller than a few bins.");
    }
out:
    return status;
}

static void count_reads(const sl_chromosome_reads *reads, sl_span span, sl_strand_reads *counts)
{
    for (size_t cell = 0; cell < reads->cell_count; cell++) {
        counts[cell] = sl_count_stranded_reads(&reads->cells[cell], span);
    }
}

/* This also sums the region's counts. */
static region measure(const genotyper *self, const sl_interval *interval, sl_span span)
{
    const sl_strand_sample *sample = self->sample;
    const sl_chromosome *chromosome = &sample->genome.chromosomes.items[interval->chromosome];
    region found = {interval, span,    &sample->findings[interval->chromosome], self->counts, 0, 0,
                    0,        MIN_BIAS};

    memset(found.counts, 0, sample->used_count * sizeof *found.counts);
    count_reads(&self->reads, span, found.counts);
    for (size_t bin = sl_genome_bin_from(&sample->genome, interval->chromosome, span.start);
         bin < chromosome->first_bin + chromosome->bin_count &&
         sample->genome.bins.items[bin].start < span.end;
         bin++) {
        sl_span whole = sample->genome.bins.items[bin];
        double share = (double)(SL_MIN(whole.end, span.end) - SL_MAX(whole.start, span.start)) /
                       (double)(whole.end - whole.start);
        share = sample->from_reads ? share : share > 0.5 && !sample->mask[bin];
        found.bins += share;
        found.expected += share * sample->expected[bin];
        for (size_t cell = 0; cell < sample->used_count && !sample->from_reads && share > 0;
             cell++) {
            found.counts[cell].watson += sample->used[cell]->counts[bin].watson;
            found.counts[cell].crick += sample->used[cell]->counts[bin].crick;
        }
    }
    while (found.middle + 1 < found.on->bin_count &&
           sample->genome.bins.items[found.on->bins[found.middle]].end <=
               (span.start + span.end) / 2) {
        found.middle++;
    }
    return found;
}

/* The classifier needs as many templates as the baseline has, whatever the cell's copies are. */
static sl_status gather_cells(genotyper *self, const region *at, int ploidy, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_strand_sample *sample = self->sample;
    sl_ground ground = {0};

    self->cell_count = 0;
    for (size_t cell = 0; cell < sample->used_count; cell++) {
        if (sample->used[cell]->ploidy != ploidy) {
            continue;
        }
        const sl_ground_run *run = sl_ground_at(&at->on->ground[cell], at->middle);
        if (run->templates != at->on->baselines[ploidy]) {
            sl_ground_problem problem = sl_strand_ground_problem(
                sample, cell, at->interval->chromosome, at->on->baselines[ploidy]);
            SL_TRY(sl_ground_decode(&problem, &ground, error));
            run = sl_ground_at(&ground, at->middle);
        }
        self->pieces[self->cell_count] =
            sl_strand_piece(sample, at->on, cell, run, at->counts[cell], at->span, at->expected);
        self->cells[self->cell_count++] = cell;
    }
out:
    free(ground.items);
    return status;
}

static sl_status fit(const genotyper *self, const region *at, const sl_variant_model *model,
                     sl_segment *segment, sl_error *error)
{
    double spread = fmax(sl_strand_bias_spread(self->sample, at->bins), MIN_SPREAD);
    double smallness = fmin(fmax(log(at->bins) / log(SMALL_BINS), 0), 1);
    sl_population population = {model,
                                self->evidence,
                                self->cell_count,
                                fmax(at->bins - 1, 0) * (double)self->sample->bin_size,
                                at->expected,
                                spread + smallness * fmax(SMALL_SPREAD - spread, 0),
                                at->min_bias,
                                PENALTY};

    for (size_t cell = 0; cell < self->cell_count; cell++) {
        sl_piece piece = self->pieces[cell];
        self->evidence[cell] = sl_evidence_empty(self->sample, self->cells[cell]);
        sl_evidence_add(&self->evidence[cell], model, &piece);
    }
    return sl_population_fit(&population, segment, self->logs, error);
}

/* An inversion that fills only part of the region, or whose flanks are duplicated, has the strands
 * of inverted copies beside forward ones. Only depth tells them apart, and only where it is as
 * expected. */
static bool may_be_impure_inversion(const region *at, const sl_segment *segment,
                                    sl_variant_id variant)
{
    sl_copies copies = sl_variant_copies(variant);

    return copies.inverted[0] + copies.inverted[1] > 0 && sl_variant_copy_change(variant) != 0 &&
           fabs(log(segment->bias / at->expected)) > MAX_ORDINARY_LOG_BIAS;
}

static void put_region(sl_writer *writer, const sl_strand_sample *sample, const region *at)
{
    sl_strand_put_span(writer, sample, at->interval->chromosome, at->interval->span);
    sl_put_text(writer, at->interval->name);
}

/* The call is missing unless it is sure, and so are all the fields if there is no `call`. */
static void put_call(sl_writer *writer, const sl_call *call, double probability)
{
    bool sure = call && probability >= SL_CALL_PROBABILITY;

    sl_put_text(writer, sure ? sl_variant_name(call->variant) : NULL);
    sl_put_text(writer, sure ? sl_variant_code(call->variant) : NULL);
    sl_put_number(writer, call ? probability : NAN, SL_STRAND_DIGITS);
    sl_put_number(writer, call ? round(call->odds_to_reference * 100) / 100 : NAN, 12);
}

static void put_cells(const genotyper *self, const region *at, const sl_variant_model *model,
                      const sl_segment *segment)
{
    const sl_strand_sample *sample = self->sample;
    double priors[SL_VARIANTS];

    for (int variant = 0; variant < SL_VARIANTS; variant++) {
        priors[variant] = fmax(log(sl_mixture_share_of(&segment->mixture, variant)),
                               sl_unseen_log_prior(variant, self->cell_count));
    }
    for (size_t cell = 0; cell < self->cell_count; cell++) {
        sl_piece piece = self->pieces[cell];
        double weights[SL_VARIANTS];
        sl_call call;
        for (int variant = 0; variant < SL_VARIANTS; variant++) {
            weights[variant] = priors[variant] + self->logs[cell * SL_VARIANTS + variant];
        }
        double probability = sl_call_from_weights(weights, &call);
        put_region(self->for_cells, sample, at);
        sl_put_text(self->for_cells, sample->used[self->cells[cell]]->name);
        sl_strand_put_state(self->for_cells, model->ploidy, piece.watson,
                            sl_piece_is_h1_watson(model, &piece, call.variant));
        sl_put_number(self->for_cells, piece.reads.crick, 7);
        sl_put_number(self->for_cells, piece.reads.watson, 7);
        put_call(self->for_cells,
                 segment->scrambled || may_be_impure_inversion(at, segment, call.variant) ? NULL
                                                                                          : &call,
                 probability);
        sl_end_row(self->for_cells);
    }
}

/* The one variant that all cells of a ploidy fit best. */
typedef struct {
    sl_call call;
    double probability;
    bool phased, mosaic, scrambled, impure;
    double changed; /* the fraction of cells that are not reference */
} genotype;

/* Whether too many of the cells lack the commonest genotype for it to be the sample's. */
static bool is_mosaic(double commonest, double cells)
{
    return (1 - commonest) * cells > 1.5 && commonest < SL_CALL_PROBABILITY;
}

static genotype genotype_of_group(const genotyper *self, const region *at,
                                  const sl_segment *segment)
{
    double weights[SL_VARIANTS];
    genotype found = {.scrambled = segment->scrambled};

    for (int variant = 0; variant < SL_VARIANTS; variant++) {
        weights[variant] = sl_variant_log_prior(variant) - (variant == SL_REFERENCE ? 0 : PENALTY);
        for (size_t cell = 0; cell < self->cell_count; cell++) {
            weights[variant] += self->logs[cell * SL_VARIANTS + variant];
        }
    }
    found.probability = sl_call_from_weights(weights, &found.call);
    sl_variant_id variant = found.call.variant;
    sl_variant_id mirror = sl_variant_mirror(variant);
    found.mosaic =
        segment->mixture.count > 1 &&
        is_mosaic(sl_mixture_share_of(&segment->mixture, variant), (double)self->cell_count);
    found.impure = may_be_impure_inversion(at, segment, variant);
    found.phased = at->on->phased &&
                   (mirror == variant || weights[variant] - weights[mirror] > SL_PHASED_ODDS);
    return found;
}

static void put_sample(sl_writer *writer, genotype found, bool is_trimmed)
{
    put_call(writer, found.scrambled || found.impure || found.mosaic ? NULL : &found.call,
             found.probability);
    sl_put_number(writer, found.scrambled ? NAN : found.changed, SL_STRAND_DIGITS);
    sl_put_integer(writer, found.phased);
    sl_put_text(writer, found.scrambled ? "mixed strands in all cells"
                        : found.impure  ? "inverted in part, or beside duplicated sequence"
                        : found.mosaic  ? "mosaic"
                        : found.probability < SL_CALL_PROBABILITY ? "too few reads"
                        : is_trimmed                              ? "genotyped without its edges"
                                                                  : NULL);
}

/* Diploid cells name the sample's genotype if there are any, since they have the donor's. They also
 * show the region's mappability. The other cells must agree on whether it is the reference. */
static sl_status genotype_cells(genotyper *self, region at, bool writes_cells, genotype *result,
                                sl_error *error)
{
    sl_status status = SL_OK;
    const sl_strand_sample *sample = self->sample;
    int naming = sample->diploid_count ? 2 : sample->karyotypes.main_ploidy;
    genotype found = {0};
    double cells = 0;
    double changed = 0;

    for (int turn = 0; turn <= SL_MAX_PLOIDY; turn++) {
        int ploidy = turn ? turn : naming;
        sl_variant_model model;
        sl_segment segment = {0};
        if (sample->karyotypes.groups[ploidy].cells == 0 || turn == naming) {
            continue;
        }
        SL_TRY(gather_cells(self, &at, ploidy, error));
        sl_variant_model_init(&model, at.on->baselines[ploidy], at.on->phased, sample->strand_wave);
        SL_TRY(fit(self, &at, &model, &segment, error));
        if (writes_cells) {
            put_cells(self, &at, &model, &segment);
        }
        if (ploidy == naming) {
            found = genotype_of_group(self, &at, &segment);
            at.expected = segment.bias;
            at.min_bias = MIN_KNOWN_BIAS;
        }
        if (!segment.scrambled) {
            cells += (double)self->cell_count;
            changed += segment.mixture.count > 1
                           ? (1 - segment.mixture.share[0]) * (double)self->cell_count
                           : 0;
        }
    }
    changed /= cells;
    found.mosaic |= cells > (double)sample->karyotypes.groups[naming].cells &&
                    is_mosaic(found.call.variant == SL_REFERENCE ? 1 - changed : changed, cells);
    found.changed = changed;
    *result = found;
out:
    return status;
}

static double count_all_reads(const genotyper *self, const region *at)
{
    double reads = 0;

    for (size_t cell = 0; cell < self->sample->used_count; cell++) {
        reads += at->counts[cell].watson + at->counts[cell].crick;
    }
    return reads;
}

static bool is_usable(const genotyper *self, const region *at)
{
    return count_all_reads(self, at) > 0 && at->expected > 0 && at->on->bin_count > 0;
}

/* An inversion's edges are often not inverted, or are duplicated. So if the whole region has mixed
 * strands and its middle half is plainly an inversion, that half is chosen. */
static sl_status choose_span(genotyper *self, const sl_interval *interval, sl_span *span,
                             sl_error *error)
{
    sl_status status = SL_OK;
    int64_t edge = (interval->span.end - interval->span.start) / 4;
    sl_span middle = {interval->span.start + edge, interval->span.end - edge};
    genotype found;

    *span = interval->span;
    SL_TRY(genotype_cells(self, measure(self, interval, *span), false, &found, error));
    region at = measure(self, interval, middle);
    if ((found.impure || found.scrambled) && is_usable(self, &at)) {
        SL_TRY(genotype_cells(self, at, false, &found, error));
        if (sl_variant_kind_of(found.call.variant) == SL_KIND_INVERSION && !found.scrambled &&
            !found.mosaic && found.probability >= SL_CALL_PROBABILITY) {
            *span = middle;
        }
    }
out:
    return status;
}

static sl_status genotype_region(genotyper *self, size_t index, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_interval *interval = &self->regions->list.items[index];
    region at = measure(self, interval, interval->span);
    sl_span span;
    genotype found;

    put_region(self->for_sample, self->sample, &at);
    sl_put_number(self->for_sample, round(count_all_reads(self, &at)), 0);
    if (is_usable(self, &at)) {
        SL_TRY(choose_span(self, interval, &span, error));
        SL_TRY(genotype_cells(self, measure(self, interval, span), true, &found, error));
        put_sample(self->for_sample, found, span.start != interval->span.start);
    } else {
        put_call(self->for_sample, NULL, 0);
        sl_put_text(self->for_sample, NULL);
        sl_put_integer(self->for_sample, 0);
        sl_put_text(self->for_sample, "no usable reads");
    }
    sl_strand_end_row(self->for_sample, self->sample);
out:
    return status;
}

static sl_status genotype_donor(sl_run *run, genotyper self, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_strand_sample *sample = self.sample;
    const sl_interval *regions = self.regions->list.items;

    SL_ALLOC(self.counts, sample->used_count);
    SL_ALLOC(self.cells, sample->used_count);
    SL_ALLOC(self.pieces, sample->used_count);
    SL_ALLOC(self.evidence, sample->used_count);
    SL_ALLOC(self.logs, sample->used_count * SL_VARIANTS);
    for (size_t i = 0; i < self.regions->list.count; i++) {
        SL_TRY(sl_run_poll(run, error));
        if (sample->from_reads && (i == 0 || regions[i - 1].chromosome != regions[i].chromosome)) {
            SL_TRY(sl_chromosome_reads_unpack(&self.reads, sample, regions[i].chromosome, error));
        }
        SL_TRY(genotype_region(&self, i, error));
    }
out:
    sl_chromosome_reads_free(&self.reads);
    free(self.counts);
    free(self.logs);
    free(self.evidence);
    free(self.pieces);
    free(self.cells);
    return status;
}

sl_status sl_regions_genotype(sl_run *run, const sl_cohort *cohort, const sl_intervals *regions,
                              sl_error *error)
{
    sl_status status = SL_OK;
    genotyper self = {.regions = regions};

    if (!sl_run_file(run, "regions")) {
        return SL_OK;
    }
    SL_TRY(sl_run_open(run, "regions.tsv", &self.for_sample, error));
    SL_TRY(sl_run_open(run, "region_calls.tsv.gz", &self.for_cells, error));
    for (size_t i = 0; i < cohort->count; i++) {
        self.sample = cohort->samples[i];
        SL_TRY(genotype_donor(run, self, error));
    }
out:
    return sl_run_close(run, self.for_cells, sl_run_close(run, self.for_sample, status, error),
                        error);
}
