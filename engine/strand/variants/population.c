#include "engine/strand/variants/population.h"

#include <math.h>

#include "engine/stats/distributions.h"
#include "engine/stats/mixture.h"
#include "engine/stats/order.h"

static const double BIAS_DEGREES = 4;
/* Collapsed repeats raise a short stretch by any amount; over SUSTAINED_BASES, depth rises little
 * past MAX_LOG_BIAS without more copies. */
static const double MAX_LOG_BIAS = 0.4;
static const double BEYOND_DEVIATION = 0.1;
static const double SUSTAINED_BASES = 1e6;
/* Nor may the bias there lie below both the depth and what is expected by more than this, which
 * leaves room for a third copy. More copies offer more ratios, and would soak up any misfit. */
static const double MAX_LOG_SHORTFALL = 0.45;

/* Whatever the model gets wrong about a cell adds up over cells, and would in the end outweigh any
 * prior. So what concerns all cells at once weighs against them as it would against this many. */
static const double TRUSTED_CELLS = 100;

/* With no variant and a bias within this many deviations, no other start is tried. */
static const double PLAIN_DEVIATIONS = 3;
static const double SETTLED = 0.01; /* change in log bias */
static const double SAME_START = 0.08;
/* Solutions this far apart in log bias differ in their copies. */
static const double OTHER_COPIES = 0.2;
/* One cell in so many may be odd in a way that no variant describes. */
enum { CELLS_FOR_AN_ODD_ONE = 20 };
/* The log odds against a segment's being a collapsed repeat, whose bias is this many times as free.
 */
static const double SCRAMBLED_PENALTY = 4;
static const double SCRAMBLED_SPREAD = 4;
/* An amplicon of folded copies has both strands in every cell too. It is deeper, or longer. */
static const double MAX_SCRAMBLED_BIAS = 3.5;
static const double PEAK_BASES = 3e5;
/* The share of cells that may disagree between neighbouring segments of one event, through an SCE
 * inside it or a misfit. A rare event's few carriers must all agree. */
static const double DISCORDANT_SHARE = 0.02;
static const double CARRIERS_TO_DISAGREE = 10;
enum { BORROWING_STEPS = 4, MAX_ROUNDS = 6, SHRINKING_ROUNDS = 5 };

typedef struct {
    const sl_population *population;
    double *likelihoods; /* [considered variant][cell] */
    double penalties[SL_VARIANTS];
    double *scales; /* [cell]: the log of what its likelihoods were divided by */
    double *scratch;
    float *logs;
    double least_log_bias, most_log_bias;
} fitter;

typedef struct {
    double log_bias; /* relative to what is expected */
    sl_mixture_fit mixture;
    double score;
} solution;

static double prior_weight(const sl_population *population)
{
    return fmax((double)population->cell_count / TRUSTED_CELLS, 1);
}

static double bias_log_prior(const sl_population *population, double log_bias, double spread)
{
    double beyond = fmax(log_bias - MAX_LOG_BIAS, 0) / BEYOND_DEVIATION;
    double sustained = fmin(population->length / SUSTAINED_BASES, 1);

    return prior_weight(population) * (sl_student_log(log_bias / spread, BIAS_DEGREES) -
                                       sustained * sustained * beyond * beyond / 2);
}

/* Fills in the likelihoods, each cell's scaled to a best of 1, and returns the log of the scale. */
static double score_cells(const fitter *self, double log_bias)
{
    const sl_population *population = self->population;
    const sl_variant_model *model = population->model;
    double scale = 0;

    for (size_t cell = 0; cell < population->cell_count; cell++) {
        const sl_evidence *evidence = &population->cells[cell];
        double depth[SL_COPY_NUMBERS];
        double logs[SL_VARIANTS];
        double best = -INFINITY;
        sl_evidence_depth(model, evidence, population->expected * exp(log_bias), depth);
        for (size_t k = 0; k < model->count; k++) {
            logs[k] =
                evidence->split[model->variants[k]] + depth[model->copy_number[model->variants[k]]];
            best = SL_MAX(best, logs[k]);
        }
        for (size_t k = 0; k < model->count; k++) {
            self->likelihoods[k * population->cell_count + cell] = sl_bounded_ratio(logs[k] - best);
            self->logs[cell * SL_VARIANTS + model->variants[k]] = (float)(logs[k] - best);
        }
        scale += self->scales[cell] = best;
    }
    return scale;
}

/* The EM step: reads over copies, by each cell's precision, drawn towards what is expected. */
static double next_log_bias(const fitter *self, const solution *now)
{
    const sl_population *population = self->population;
    const sl_variant_model *model = population->model;
    const sl_mixture_fit *mixture = &now->mixture;
    double seen = 0;
    double due = 0;

    for (size_t cell = 0; cell < population->cell_count; cell++) {
        const sl_evidence *evidence = &population->cells[cell];
        double posterior[SL_MAX_CHOSEN];
        double sum = 0;
        for (size_t k = 0; k < mixture->count; k++) {
            sum += posterior[k] =
                mixture->weight[k] *
                self->likelihoods[mixture->component[k] * population->cell_count + cell];
        }
        for (size_t k = 0; k < mixture->count; k++) {
            int copies = model->copy_number[model->variants[mixture->component[k]]];
            double mean = copies * evidence->per_copy * population->expected * exp(now->log_bias);
            double weight =
                posterior[k] / sum / (evidence->noise + evidence->wave * evidence->wave * mean);
            weight *= copies > 0 && copies != SL_AMPLIFIED_COPIES;
            seen += weight * evidence->reads;
            due += weight * mean;
        }
    }
    double measured = now->log_bias + log((seen + 1e-9) / (due + 1e-9));
    double estimate = measured;
    for (int round = 0; round < SHRINKING_ROUNDS; round++) {
        double precision =
            prior_weight(population) * (BIAS_DEGREES + 1) /
            (BIAS_DEGREES * population->spread * population->spread + estimate * estimate);
        estimate = measured * seen / (seen + precision);
    }
    return fmax(estimate, self->least_log_bias);
}

static solution climb(const fitter *self, double log_bias)
{
    const sl_population *population = self->population;
    sl_mixture_problem problem = {self->likelihoods,      self->penalties, population->model->count,
                                  population->cell_count, SL_MIXTURE_SIZE, self->scratch};
    solution best = {.score = -INFINITY};

    log_bias = fmin(fmax(log_bias, self->least_log_bias), self->most_log_bias);
    for (int round = 0; round < MAX_ROUNDS; round++) {
        solution now = {.log_bias = log_bias, .score = score_cells(self, log_bias)};
        now.mixture = sl_mixture_choose(&problem);
        now.score += now.mixture.score + bias_log_prior(population, log_bias, population->spread);
        best = now.score > best.score || round == 0 ? now : best;
        log_bias = fmin(next_log_bias(self, &now), self->most_log_bias);
        if (fabs(log_bias - now.log_bias) < SETTLED) {
            break;
        }
    }
    return best;
}

/* The bias if no cell has changed its copy number. */
static double plain_log_bias(const sl_population *population)
{
    double reads = 0;
    double per_copy = 0;

    for (size_t cell = 0; cell < population->cell_count; cell++) {
        reads += population->cells[cell].reads;
        per_copy += population->cells[cell].per_copy * population->expected;
    }
    return per_copy > 0
               ? log(fmax(reads / (per_copy * population->model->ploidy), population->least_bias))
               : 0;
}

/* The score of a collapsed repeat, to set against a solution's. */
static double scrambled_score(const sl_population *population, double log_bias)
{
    double sums[SL_SCRAMBLES] = {0};
    double best = -INFINITY;

    if (log_bias > (population->length > PEAK_BASES ? MAX_LOG_BIAS : log(MAX_SCRAMBLED_BIAS))) {
        return best;
    }

    for (size_t cell = 0; cell < population->cell_count; cell++) {
        const sl_evidence *evidence = &population->cells[cell];
        double depth[SL_COPY_NUMBERS];
        sl_evidence_depth(population->model, evidence, population->expected * exp(log_bias), depth);
        for (size_t k = 0; k < SL_SCRAMBLES; k++) {
            sums[k] += evidence->scrambled[k] + depth[population->model->ploidy];
        }
    }
    for (size_t k = 0; k < (population->length > 0 ? SL_REPEAT_SCRAMBLES : SL_SCRAMBLES); k++) {
        best = fmax(best, sums[k]);
    }
    return best - prior_weight(population) * SCRAMBLED_PENALTY +
           bias_log_prior(population, log_bias, SCRAMBLED_SPREAD * population->spread);
}

/* Whether the strands alone, which bias does not touch, speak for a variant in all cells. */
static bool strands_disagree(const sl_population *population)
{
    for (size_t k = 1; k < population->model->count; k++) {
        double sum = 0;
        for (size_t cell = 0; cell < population->cell_count; cell++) {
            const double *split = population->cells[cell].split;
            sum += split[population->model->variants[k]] - split[SL_REFERENCE];
        }
        if (sum > population->penalty) {
            return true;
        }
    }
    return false;
}

/* Adds `sign` times each cell's log-likelihood to `sums`. Returns `sign` times the rest of the
 * score, without the penalties of variants that only `few` cells have. */
static double score_by_cell(const fitter *self, const solution *one, size_t few, double sign,
                            double *sums)
{
    const sl_population *population = self->population;
    const sl_mixture_fit *mixture = &one->mixture;
    size_t cells = population->cell_count;
    double rest = bias_log_prior(population, one->log_bias, population->spread);

    score_cells(self, one->log_bias);
    for (size_t cell = 0; cell < cells; cell++) {
        double mixed = 0;
        for (size_t k = 0; k < mixture->count; k++) {
            mixed += mixture->weight[k] * self->likelihoods[mixture->component[k] * cells + cell];
        }
        sums[cell] += sign * (self->scales[cell] + log(mixed));
    }
    for (size_t k = 1; k < mixture->count; k++) {
        bool common = mixture->weight[k] * (double)cells > (double)few;
        rest -= common ? self->penalties[mixture->component[k]] : 0;
    }
    return sign * rest;
}

/* Twice the copies at half the bias look alike in every ordinary cell, so a single odd cell would
 * decide between them. A bias further from the expected one must win without its few best cells. */
static solution better_of(const fitter *self, solution holder, solution other)
{
    solution winner = other.score > holder.score ? other : holder;
    solution loser = other.score > holder.score ? holder : other;
    size_t cells = self->population->cell_count;
    size_t few = cells / CELLS_FOR_AN_ODD_ONE;
    double *leads = self->scratch;

    if (few == 0 || fabs(winner.log_bias) < fabs(loser.log_bias) + OTHER_COPIES) {
        return winner;
    }
    memset(leads, 0, cells * sizeof *leads);
    double lead = score_by_cell(self, &winner, few, 1, leads);
    lead += score_by_cell(self, &loser, few, -1, leads);
    sl_sort_numbers(leads, cells);
    for (size_t i = 0; i < cells - few; i++) {
        lead += leads[i];
    }
    return lead > 0 ? winner : loser;
}

/* Starts from the plain bias, from the expected one, and from those that would hold if all cells
 * had lost a copy or gained one or two. */
static solution search(const fitter *self, double plain)
{
    const sl_population *population = self->population;
    double ploidy = population->model->ploidy;
    const double starts[] = {0, plain + log(ploidy / fmax(ploidy - 1, 1)),
                             plain + log(ploidy / (ploidy + 1)),
                             plain + log(ploidy / (ploidy + 2))};
    solution best = climb(self, plain);
    if (best.mixture.count == 1 && fabs(best.log_bias) < PLAIN_DEVIATIONS * population->spread &&
        !strands_disagree(population)) {
        return best;
    }
    for (size_t i = 0; i < SL_COUNT_OF(starts); i++) {
        if (fabs(starts[i] - best.log_bias) > SAME_START && fabs(starts[i] - plain) > SAME_START) {
            best = better_of(self, best, climb(self, starts[i]));
        }
    }
    return best;
}

/* An amplification pays for its choice of copy number, so some of its cells fit the states with the
 * most copies better. They are no variant of their own. */
static void absorb_into_amplified(const sl_variant_model *model, sl_mixture *mixture)
{
    double amplified = sl_mixture_share_of(mixture, SL_AMPLIFIED);
    double absorbed = 0;
    size_t kept = 1;

    for (size_t k = 1; k < mixture->count; k++) {
        if (model->copy_number[mixture->variant[k]] == sl_most_copies(model) &&
            mixture->share[k] < amplified) {
            absorbed += mixture->share[k];
        } else {
            mixture->variant[kept] = mixture->variant[k];
            mixture->share[kept++] = mixture->share[k];
        }
    }
    mixture->count = kept;
    for (size_t k = 1; k < kept; k++) {
        mixture->share[k] += mixture->variant[k] == SL_AMPLIFIED ? absorbed : 0;
    }
}

sl_status sl_population_fit(const sl_population *population, sl_segment *segment, float *logs,
                            sl_error *error)
{
    sl_status status = SL_OK;
    const sl_variant_model *model = population->model;
    fitter self = {.population = population, .logs = logs};

    SL_ALLOC(self.likelihoods, model->count * population->cell_count);
    SL_ALLOC(self.scales, population->cell_count);
    SL_ALLOC(self.scratch, 2 * population->cell_count);
    for (size_t i = 0; i < population->cell_count * SL_VARIANTS; i++) {
        logs[i] = -INFINITY;
    }
    for (size_t k = 0; k < model->count; k++) {
        self.penalties[k] = population->penalty - sl_variant_log_prior(model->variants[k]);
    }
    double plain = plain_log_bias(population);
    /* More copies than the states hold must not be explained away as fewer with more bias. */
    bool amplified =
        population->length > PEAK_BASES && model->ploidy * exp(plain) > sl_most_copies(model) + 0.5;
    double shortfall = population->length > SUSTAINED_BASES ? MAX_LOG_SHORTFALL : INFINITY;
    self.most_log_bias = amplified ? population->spread : INFINITY;
    self.least_log_bias = fmax(log(population->least_bias), fmin(plain, 0) - shortfall);
    solution best = search(&self, plain);
    segment->scrambled = scrambled_score(population, plain) > best.score;
    if (segment->scrambled) {
        best = (solution){plain, {.count = 1, .weight = {1}}, scrambled_score(population, plain)};
    }
    score_cells(&self, best.log_bias);
    /* A collapsed repeat says nothing for or against an event that spans it. */
    for (size_t i = 0; i < population->cell_count * SL_VARIANTS && segment->scrambled; i++) {
        logs[i] = isinf(logs[i]) ? logs[i] : 0;
    }
    segment->bias = population->expected * exp(best.log_bias);
    segment->score = best.score;
    segment->mixture.count = best.mixture.count;
    for (size_t k = 0; k < best.mixture.count; k++) {
        segment->mixture.variant[k] = model->variants[best.mixture.component[k]];
        segment->mixture.share[k] = best.mixture.weight[k];
    }
    absorb_into_amplified(model, &segment->mixture);
out:
    free(self.scratch);
    free(self.scales);
    free(self.likelihoods);
    return status;
}

/* A cell's prior over the mixture, from what it shows in the neighbour. */
static void borrow_prior(const sl_mixture *mixture, const float *logs, double discordant,
                         double prior[SL_MIXTURE_SIZE])
{
    for (size_t k = 0; k < mixture->count; k++) {
        prior[k] = log(mixture->share[k]) + logs[mixture->variant[k]];
    }
    sl_log_normalize(prior, mixture->count);
    for (size_t k = 0; k < mixture->count; k++) {
        prior[k] = (1 - discordant) * prior[k] + discordant / (double)mixture->count;
    }
}

double sl_population_borrowed_score(const sl_population *population, const sl_mixture *mixture,
                                    const float *logs)
{
    const sl_variant_model *model = population->model;
    double carriers = (1 - mixture->share[0]) * (double)population->cell_count;
    double discordant = carriers >= CARRIERS_TO_DISAGREE ? DISCORDANT_SHARE : 0;
    double copies = 0;
    double scores[BORROWING_STEPS + 1] = {0};
    double best = -INFINITY;

    for (size_t k = 0; k < mixture->count; k++) {
        copies += mixture->share[k] * model->copy_number[mixture->variant[k]];
    }
    /* The bias is tried in steps from the expected one to the one that fits the reads. */
    double step = (plain_log_bias(population) + log(model->ploidy / copies)) / BORROWING_STEPS;
    for (size_t cell = 0; cell < population->cell_count; cell++) {
        const sl_evidence *evidence = &population->cells[cell];
        double prior[SL_MIXTURE_SIZE];
        borrow_prior(mixture, logs + cell * SL_VARIANTS, discordant, prior);
        for (int i = 0; i <= BORROWING_STEPS; i++) {
            double depth[SL_COPY_NUMBERS];
            double sum = -INFINITY;
            sl_evidence_depth(model, evidence, population->expected * exp(i * step), depth);
            for (size_t k = 0; k < mixture->count; k++) {
                sl_variant_id variant = mixture->variant[k];
                sum = sl_log_add(sum, log(prior[k]) + evidence->split[variant] +
                                          depth[model->copy_number[variant]]);
            }
            scores[i] += sum;
        }
    }
    for (int i = 0; i <= BORROWING_STEPS; i++) {
        best = fmax(best, scores[i] + bias_log_prior(population, i * step, population->spread));
    }
    return best;
}
