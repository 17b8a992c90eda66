#include "engine/strand/variants/likelihood.h"

#include <math.h>
#include <string.h>

#include "engine/base/bisect.h"
#include "engine/stats/distributions.h"

/* Reads that map to a place without a copy, as a share of one copy's: a gamma of this mean and
 * shape. */
static const double STRAY_COPIES = 0.02;
static const double STRAY_SHAPE = 0.5;
/* Waves have heavy tails: this share of the segments have so many times their variance. */
static const double ROUGH_SHARE = 0.05;
static const double ROUGH_VARIANCE = 6;
/* Wrong-strand reads come in patches: their share is no surer than a gamma of this shape. */
static const double BACKGROUND_SHAPE = 2;
static const double MAX_PURE_CONCENTRATION = 200;
static const double TAG_ERROR = 0.05;
/* An amplification takes whichever copy number fits, and pays for the choice. */
static const double AMPLIFIED_PENALTY = 2;
static const double AMPLIFIED_CONCENTRATION = 100;
static const double SCRAMBLED_SHARES[SL_SCRAMBLES] = {0.1, 0.25, 0.45, 0.08, 0.18, 0.32};
static const double SCRAMBLED_CONCENTRATION = 40;
enum { MAX_ON_STRAND = SL_AMPLIFIED_COPIES };

void sl_variant_model_init(sl_variant_model *model, int ploidy, bool phased, double strand_wave)
{
    *model = (sl_variant_model){.ploidy = ploidy, .strand_wave = strand_wave};
    for (int variant = 0; variant < SL_VARIANTS; variant++) {
        sl_copies copies = sl_variant_copies(variant);
        model->copies[variant] = copies;
        model->copy_number[variant] = copies.forward[0] + copies.inverted[0] +
                                      (ploidy - 1) * (copies.forward[1] + copies.inverted[1]);
        if (sl_variant_is_possible(variant, ploidy, phased)) {
            model->variants[model->count++] = variant;
        }
    }
    model->copy_number[SL_AMPLIFIED] = SL_AMPLIFIED_COPIES;
    for (int own = 0; own <= SL_MAX_COPIES; own++) {
        for (int other = 0; other <= SL_MAX_COPIES; other++) {
            double share = own + other ? (double)own / (own + other) : 0.5;
            model->tag_log[own][other] = log(TAG_ERROR + (1 - 2 * TAG_ERROR) * share);
        }
    }
}

/* What makes one copy's reads uneven may act on further copies alike, so the variance beyond
 * Poisson's is taken to grow with the square of a gain. It goes by reads and not by copies, so that
 * more copies at a lower bias fit no better. */
static double gained_noise(double noise, double reads, double usual)
{
    return 1 + (noise - 1) * fmax(reads / usual, 1);
}

/* Scores one piece, and remembers the split's likelihood for each pair of copy numbers. */
typedef struct {
    const sl_variant_model *model;
    const sl_piece *piece;
    double concentration;
    bool tagged;
    bool known[MAX_ON_STRAND][MAX_ON_STRAND];
    double logs[MAX_ON_STRAND][MAX_ON_STRAND];
} splitter;

static void start_splitter(splitter *self, const sl_variant_model *model, const sl_piece *piece)
{
    double reads = fmaxf(piece->reads.watson + piece->reads.crick, 1);
    double noise = gained_noise(piece->noise, reads, piece->usual);

    *self = (splitter){.model = model,
                       .piece = piece,
                       .concentration = 1 / ((noise - 1) / reads + model->strand_wave)};
    self->tagged =
        piece->tags[0][0] + piece->tags[0][1] + piece->tags[1][0] + piece->tags[1][1] > 0;
}

static double share_log(const splitter *self, double share, double most_concentration)
{
    return sl_beta_binomial_log(self->piece->reads.watson, self->piece->reads.crick, share,
                                fmin(self->concentration, most_concentration));
}

static double split_log(splitter *self, int watson, int crick)
{
    double background = self->piece->background;

    if (!self->known[watson][crick]) {
        double share = watson + crick ? (double)watson / (watson + crick) : 0.5;
        double most = watson && crick ? INFINITY
                      : watson || crick
                          ? fmin(BACKGROUND_SHAPE / background, MAX_PURE_CONCENTRATION)
                          : 2; /* any share is as likely as any other */
        self->known[watson][crick] = true;
        self->logs[watson][crick] =
            share_log(self, background + (1 - 2 * background) * share, most);
    }
    return self->logs[watson][crick];
}

/* At another ploidy than 2, H2 stands for all the other copies. */
static double state_log(splitter *self, sl_copies copies, int h1_watson)
{
    int templates[2][2]; /* [Crick, Watson][H1, H2] */
    int on[2][2];

    templates[1][0] = h1_watson;
    templates[0][0] = !h1_watson;
    templates[1][1] = self->piece->watson - h1_watson;
    templates[0][1] = self->model->ploidy - 1 - templates[1][1];
    for (int strand = 0; strand < 2; strand++) {
        for (int homolog = 0; homolog < 2; homolog++) {
            on[strand][homolog] = templates[strand][homolog] * copies.forward[homolog] +
                                  templates[!strand][homolog] * copies.inverted[homolog];
        }
    }
    double sum = split_log(self, on[1][0] + on[1][1], on[0][0] + on[0][1]);
    for (int strand = 0; strand < 2 && self->tagged; strand++) {
        for (int homolog = 0; homolog < 2; homolog++) {
            sum += self->piece->tags[strand][homolog] *
                   self->model->tag_log[on[strand][homolog]][on[strand][!homolog]];
        }
    }
    return sum;
}

/* For tags that may be in any ratio. They get no credit for being purer than TAG_ERROR allows the
 * other states, or over a long stretch that alone would speak for an amplification. */
static double any_tags_log(const splitter *self)
{
    double sum = 0;

    for (int strand = 0; strand < 2 && self->tagged; strand++) {
        const double *tags = self->piece->tags[strand];
        double major = fmax(tags[0], tags[1]);
        double minor = fmin(tags[0], tags[1]);
        double any = sl_beta_binomial_log(tags[0], tags[1], 0.5, 2);
        double pure = major * self->model->tag_log[1][0] + minor * self->model->tag_log[0][1];
        sum += minor < TAG_ERROR * (major + minor) ? fmin(any, pure) : any;
    }
    return sum;
}

/* Its copies may be on one strand, balanced, or in any ratio. */
static double amplified_log(splitter *self)
{
    double pure = sl_log_add(split_log(self, 1, 0), split_log(self, 0, 1));
    double mixed = sl_log_add(share_log(self, 0.5, AMPLIFIED_CONCENTRATION), split_log(self, 0, 0));

    return sl_log_add(pure, mixed) - log(4) + any_tags_log(self);
}

/* Part of an inversion on one homolog moves a mixed cell's reads to either strand. */
static double scrambled_log(const splitter *self, size_t kind)
{
    double moved = SCRAMBLED_SHARES[kind];
    double share = (double)self->piece->watson / self->model->ploidy;

    if (kind < SL_REPEAT_SCRAMBLES || share != 0.5) {
        return share_log(self, moved + (1 - 2 * moved) * share, SCRAMBLED_CONCENTRATION);
    }
    return sl_log_add(share_log(self, 0.5 - moved, SCRAMBLED_CONCENTRATION),
                      share_log(self, 0.5 + moved, SCRAMBLED_CONCENTRATION)) -
           log(2);
}

static double variant_log(splitter *self, sl_variant_id variant, int h1_watson)
{
    sl_copies copies = self->model->copies[variant];

    if (variant < SL_HAPLOTYPE_STATES) {
        return state_log(self, copies, h1_watson);
    }
    if (variant == SL_AMPLIFIED) {
        return amplified_log(self);
    }
    double same_strand = state_log(self, copies, h1_watson);
    copies.forward[variant - SL_FREE_COPY_H1] = copies.inverted[variant - SL_FREE_COPY_H1] = 1;
    return sl_log_add(same_strand, state_log(self, copies, h1_watson)) - log(2);
}

bool sl_piece_is_h1_watson(const sl_variant_model *model, const sl_piece *piece,
                           sl_variant_id variant)
{
    double chance = piece->h1_watson;
    splitter self;

    if (chance <= 0 || chance >= 1) {
        return chance >= 1;
    }
    start_splitter(&self, model, piece);
    double against = variant_log(&self, variant, 0) - variant_log(&self, variant, 1);
    return log(chance / (1 - chance)) >= against - 1e-9;
}

static double total_log(const sl_evidence *evidence, double mean)
{
    double noise = gained_noise(evidence->noise, mean, evidence->usual);
    double waves = evidence->wave * evidence->wave * mean;

    return sl_log_add(
        log1p(-ROUGH_SHARE) + sl_negbin_logpmf(evidence->reads, mean, 1 / (noise + waves)),
        log(ROUGH_SHARE) +
            sl_negbin_logpmf(evidence->reads, mean, 1 / (noise + ROUGH_VARIANCE * waves)));
}

void sl_evidence_depth(const sl_variant_model *model, const sl_evidence *evidence, double bias,
                       double logs[SL_COPY_NUMBERS])
{
    double per_copy = evidence->per_copy * bias;
    double stray = STRAY_COPIES * evidence->usual / model->ploidy;
    int most = sl_most_copies(model);

    if (per_copy == 0) {
        memset(logs, 0, SL_COPY_NUMBERS * sizeof *logs);
        return;
    }
    logs[0] = sl_negbin_logpmf(evidence->reads, stray, 1 / (evidence->noise + stray / STRAY_SHAPE));
    for (int copies = 1; copies <= most; copies++) {
        logs[copies] = total_log(evidence, per_copy * copies);
    }
    logs[SL_AMPLIFIED_COPIES] =
        total_log(evidence, fmax(evidence->reads, per_copy * (most + 1))) - AMPLIFIED_PENALTY;
}

/* The index of the cell's first allele at or after the position. */
static size_t first_allele(const sl_findings *on, const sl_alleles *alleles, int64_t position)
{
    size_t from = 0;

    SL_BISECT(from, alleles->count, on->snvs.items[alleles->items[from].site].position < position);
    return from;
}

sl_piece sl_strand_piece(const sl_strand_sample *sample, const sl_findings *on, size_t cell,
                         const sl_ground_run *run, sl_strand_reads reads, sl_span span,
                         double expected)
{
    sl_piece piece = {.reads = reads,
                      .watson = run->watson,
                      .h1_watson = run->h1_watson,
                      .usual = sample->used[cell]->depth / sample->used[cell]->ploidy *
                               run->templates * expected,
                      .noise = sample->used[cell]->noise,
                      .background = sl_cell_background(sample, sample->used[cell])};

    if (on->phased && run->templates == 2) {
        const sl_alleles *alleles = &on->alleles[cell];
        size_t past = first_allele(on, alleles, span.end);
        for (size_t i = first_allele(on, alleles, span.start); i < past; i++) {
            if (alleles->items[i].haplotype >= 0) {
                piece.tags[alleles->items[i].watson][alleles->items[i].haplotype]++;
            }
        }
    }
    return piece;
}

sl_piece sl_strand_piece_of_bins(const sl_strand_sample *sample, const sl_findings *on, size_t cell,
                                 const sl_ground_run *run, sl_range range)
{
    return sl_strand_piece(
        sample, on, cell, run, sl_strand_sum_reads(sample->used[cell], on, range),
        sl_strand_span(sample, on, range), sl_strand_sum(sample->expected, on, range));
}

sl_evidence sl_evidence_empty(const sl_strand_sample *sample, size_t cell)
{
    const sl_cell *about = sample->used[cell];
    return (sl_evidence){
        .per_copy = about->depth / about->ploidy, .noise = about->noise, .wave = about->wave};
}

void sl_evidence_add(sl_evidence *evidence, const sl_variant_model *model, const sl_piece *piece)
{
    double chance = piece->h1_watson;
    double priors[] = {log1p(-chance), log(chance)};
    splitter self;

    start_splitter(&self, model, piece);
    evidence->reads += piece->reads.watson + piece->reads.crick;
    for (size_t i = 0; i < model->count; i++) {
        sl_variant_id variant = model->variants[i];
        evidence->split[variant] += chance <= 0 || chance >= 1
                                        ? variant_log(&self, variant, chance >= 1)
                                        : sl_log_add(priors[0] + variant_log(&self, variant, 0),
                                                     priors[1] + variant_log(&self, variant, 1));
    }
    evidence->usual += piece->usual;
    for (size_t k = 0; k < SL_SCRAMBLES; k++) {
        evidence->scrambled[k] += scrambled_log(&self, k) + any_tags_log(&self);
    }
}

void sl_strand_add_evidence(const sl_strand_sample *sample, const sl_findings *on,
                            const sl_variant_model *model, size_t cell, sl_range range,
                            sl_evidence *evidence)
{
    for (size_t k = 0; k < on->ground[cell].count; k++) {
        const sl_ground_run *run = &on->ground[cell].items[k];
        sl_range shared = sl_range_overlap(run->range, range);
        if (sl_range_length(shared)) {
            sl_piece piece = sl_strand_piece_of_bins(sample, on, cell, run, shared);
            sl_evidence_add(evidence, model, &piece);
        }
    }
}
