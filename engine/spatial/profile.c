/* A clone's copy number along the genome: an HMM on each arm, over the log ratios of its pooled
 * counts to the normal spots'. Baum-Welch fits the purity, the noise, the rate of changes, and two
 * biases that have nothing to do with copies; Viterbi gives the states. Their means all follow from
 * the purity, so they stay in order. */
#include "engine/spatial/tissue.h"

#include <math.h>

#include "engine/stats/distributions.h"
#include "engine/stats/hmm.h"
#include "engine/stats/order.h"

/* Neighbouring genes are taken together until this many counts are due on the shallower side. With
 * fewer, the logarithm is biased, and depth alone would make calls. */
static const double MIN_DUE = 8;
static const double MAX_PURITY = 0.98;
/* A fit that starts too high sees only the strongest changes, and stays there. One that starts low
 * rises. */
static const double FIRST_PURITY = 0.5;
/* The chance of a change at each gene, and of an arm's not beginning neutral. */
static const double MIN_RATE = 1e-5;
static const double MAX_RATE = 1e-3;
static const double FIRST_CHANCE = 0.02;
static const double MIN_REGULATION = 0.01; /* a variance */
/* Residuals follow Student's t with five degrees of freedom. Genes that are regulated together show
 * as more variance between blocks of this many than independent genes would have. */
enum {
    DEGREES = 5,
    BLOCK_GENES = 50,
    BIAS_ROUNDS = 3,
    ROUNDS = 8,
    PURITY_STEPS = 30,
    MAX_STATES = 5
};
enum { LEVEL, BROAD_DENSITY, DENSITY, ABUNDANCE, BIASES };

typedef struct {
    sl_stretch genes;
    bool begins_arm;
    double log_ratio;
    double sampling;      /* its variance from counting */
    double concentration; /* the sum of its genes' squared shares of it */
    double biases[BIASES];
} unit;

typedef struct {
    const sl_tissue *tissue;
    const sl_group *baseline;
    SL_ARRAY(unit) units;
    size_t states;
    double purity, rate;
    double regulation; /* the variance of a gene's log ratio without a change */
    double inflation;  /* of the variance, for genes that are not independent */
    double slopes[BIASES], means[MAX_STATES];
    double *likelihoods, *posteriors; /* [unit][state] */
    double *changes, *scratch;        /* [unit] */
} model;

double sl_change_log_ratio(int change, double purity)
{
    return log1p(purity * change / 2);
}

static unit unit_of(const model *self, const sl_group *clone, sl_stretch genes)
{
    const sl_tissue *tissue = self->tissue;
    const sl_group *normal = self->baseline;
    double sums[2] = {0};
    double count = (double)(genes.to - genes.from);
    unit made = {.genes = genes, .biases = {[LEVEL] = 1}};

    for (size_t gene = genes.from; gene < genes.to; gene++) {
        sums[0] += clone->counts[gene];
        sums[1] += normal->counts[gene];
        made.concentration += pow(clone->counts[gene] + normal->counts[gene], 2);
        made.biases[DENSITY] += tissue->genes.items[gene].densities[0] / count;
        made.biases[BROAD_DENSITY] += tissue->genes.items[gene].densities[1] / count;
    }
    double both = sums[0] + sums[1] + 1;
    double share = clone->total / (clone->total + normal->total);
    /* Half a count makes a logarithm unbiased. */
    double logs[] = {log((sums[0] + 0.5) / clone->total), log((sums[1] + 0.5) / normal->total)};
    made.log_ratio = logs[0] - logs[1];
    made.sampling = 1 / (both * share * (1 - share));
    made.concentration /= both * both;
    made.biases[ABUNDANCE] = log(both / count);
    return made;
}

static sl_status make_units(model *self, const sl_group *clone, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_tissue *tissue = self->tissue;
    double lesser = fmin(clone->total, self->baseline->total);

    for (size_t i = 0; i < tissue->arms.count; i++) {
        sl_stretch arm = tissue->arms.items[i];
        for (sl_stretch genes = {arm.from, arm.from}; genes.to < arm.to; genes.from = genes.to) {
            for (double due = 0; genes.to < arm.to && due < MIN_DUE; genes.to++) {
                due += lesser * tissue->genes.items[genes.to].share;
            }
            SL_PUSH(self->units, unit_of(self, clone, genes));
            self->units.items[self->units.count - 1].begins_arm = genes.from == arm.from;
        }
    }
    for (size_t k = LEVEL + 1; k < BIASES; k++) {
        double mean = 0;
        for (size_t i = 0; i < self->units.count; i++) {
            mean += self->units.items[i].biases[k] / (double)self->units.count;
        }
        for (size_t i = 0; i < self->units.count; i++) {
            self->units.items[i].biases[k] -= mean;
        }
    }
out:
    return status;
}

static double variance_of(const model *self, const unit *at)
{
    return at->sampling + self->regulation * at->concentration;
}

static double corrected(const model *self, const unit *at)
{
    double value = at->log_ratio;

    for (size_t k = 0; k < BIASES; k++) {
        value -= self->slopes[k] * at->biases[k];
    }
    return value;
}

static void set_purity(model *self, double purity)
{
    self->purity = purity;
    for (size_t state = 0; state < self->states; state++) {
        self->means[state] = sl_change_log_ratio((int)state - self->tissue->max_change, purity);
    }
}

static size_t arm_end(const model *self, size_t from)
{
    while (++from < self->units.count && !self->units.items[from].begins_arm) {
    }
    return from;
}

/* The E step, and the rate's M step. */
static void expect(model *self)
{
    double changed = 0;

    for (size_t i = 0; i < self->units.count; i++) {
        const unit *at = &self->units.items[i];
        double value = corrected(self, at);
        double scale = 1 / (DEGREES * variance_of(self, at) * self->inflation);
        self->changes[i] = at->begins_arm
                               ? FIRST_CHANCE
                               : fmin(self->rate * (double)(at->genes.to - at->genes.from), 0.5);
        for (size_t state = 0; state < self->states; state++) {
            double base = 1 + (value - self->means[state]) * (value - self->means[state]) * scale;
            self->likelihoods[i * self->states + state] = 1 / (base * base * base);
        }
    }
    for (size_t from = 0, to; from < self->units.count; from = to) {
        to = arm_end(self, from);
        changed += sl_hmm_posteriors(self->likelihoods + from * self->states, self->changes + from,
                                     to - from, self->states, self->states / 2,
                                     self->posteriors + from * self->states);
    }
    self->rate = fmin(fmax(changed / (double)self->tissue->genes.count, MIN_RATE), MAX_RATE);
}

/* What the unit's log ratio is off by in a state, and the weight that Student's t gives that. */
static double residual_of(const model *self, const unit *at, double mean, double *weight)
{
    double residual = corrected(self, at) - mean;

    *weight = (DEGREES + 1) / (DEGREES * variance_of(self, at) + residual * residual);
    return residual;
}

static double expected_mean(const model *self, size_t index)
{
    double mean = 0;

    for (size_t state = 0; state < self->states; state++) {
        mean += self->posteriors[index * self->states + state] * self->means[state];
    }
    return mean;
}

static void fit_biases(model *self)
{
    for (size_t k = 0; k < BIASES; k++) {
        double sums[2] = {0, 1e-9};
        for (size_t i = 0; i < self->units.count; i++) {
            const unit *at = &self->units.items[i];
            double weight = 0;
            double residual = residual_of(self, at, expected_mean(self, i), &weight);
            sums[0] += weight * at->biases[k] * residual;
            sums[1] += weight * at->biases[k] * at->biases[k];
        }
        self->slopes[k] += sums[0] / sums[1];
    }
}

static void fit_purity(model *self)
{
    double weights[MAX_STATES] = {0};
    double sums[MAX_STATES] = {0};
    double best[2] = {-INFINITY, self->purity};

    for (size_t i = 0; i < self->units.count * self->states; i++) {
        size_t state = i % self->states;
        double weight = 0;
        double residual =
            residual_of(self, &self->units.items[i / self->states], self->means[state], &weight);
        weights[state] += self->posteriors[i] * weight;
        sums[state] += self->posteriors[i] * weight * (residual + self->means[state]);
    }
    for (int step = 0; step <= PURITY_STEPS; step++) {
        double score = 0;
        set_purity(self, self->tissue->min_purity +
                             (MAX_PURITY - self->tissue->min_purity) * step / PURITY_STEPS);
        for (size_t state = 0; state < self->states; state++) {
            score += self->means[state] * (2 * sums[state] - weights[state] * self->means[state]);
        }
        best[1] = score > best[0] ? self->purity : best[1];
        best[0] = fmax(best[0], score);
    }
    set_purity(self, best[1]);
}

/* A step of Fisher scoring. */
static void fit_regulation(model *self)
{
    double sums[2] = {0, 1e-9};

    for (size_t i = 0; i < self->units.count; i++) {
        const unit *at = &self->units.items[i];
        double weight = 0;
        double residual = residual_of(self, at, expected_mean(self, i), &weight);
        double leverage = at->concentration / variance_of(self, at);
        sums[0] += leverage * (weight * residual * residual - 1);
        sums[1] += leverage * leverage * DEGREES / (DEGREES + 3);
    }
    self->regulation =
        fmax(self->regulation + sums[0] / sums[1], fmax(self->regulation / 4, MIN_REGULATION));
}

static void fit_inflation(model *self)
{
    size_t blocks = 0;

    for (size_t i = 0; i < self->units.count;) {
        double sums[2] = {0};
        size_t first = self->units.items[i].genes.from;
        for (; i < self->units.count && self->units.items[i].genes.from < first + BLOCK_GENES;
             i++) {
            double weight = 0;
            double residual =
                residual_of(self, &self->units.items[i], expected_mean(self, i), &weight);
            sums[0] += weight * residual;
            sums[1] += (DEGREES + 1.0) / (DEGREES + 3) / variance_of(self, &self->units.items[i]);
        }
        self->scratch[blocks++] = sums[0] * sums[0] / sums[1];
    }
    self->inflation = fmax(sl_median(self->scratch, blocks) / SL_MEDIAN_CHI_SQUARE, 1);
}

/* Most of the genome is taken to be neutral, and neighbours' differences to be free of copy number.
 */
static void start(model *self)
{
    const unit *units = self->units.items;
    size_t count = self->units.count;

    for (size_t i = 0; i < count; i++) {
        self->scratch[i] = units[i].log_ratio;
    }
    self->slopes[LEVEL] = sl_median(self->scratch, count);
    for (size_t i = 0; i < count; i++) {
        self->scratch[i] = pow(units[i].log_ratio - units[(i + 1) % count].log_ratio, 2) / 2;
    }
    self->regulation = fmax(sl_median(self->scratch, count), MIN_REGULATION);
    /* The biases have the first claim on what they can explain. */
    for (int round = 0; round < BIAS_ROUNDS; round++) {
        fit_biases(self);
    }
}

static sl_status decode(model *self, sl_group *clone, sl_error *error)
{
    sl_status status = SL_OK;
    size_t states = self->states;
    double genes_in_unit = (double)self->tissue->genes.count / (double)self->units.count;
    uint8_t *path = NULL;

    SL_ALLOC(path, self->units.count);
    for (size_t i = 0; i < self->units.count * states; i++) {
        bool begins_changed = self->units.items[i / states].begins_arm && i % states != states / 2;
        self->likelihoods[i] =
            log(self->likelihoods[i] * (begins_changed ? FIRST_CHANCE / (double)(states - 1) : 1));
    }
    for (size_t from = 0, to; from < self->units.count; from = to) {
        to = arm_end(self, from);
        sl_hmm_best_path(self->likelihoods + from * states, to - from, states,
                         -log(fmin(self->rate * genes_in_unit, 0.1) / (double)(states - 1)),
                         path + from);
    }
    for (size_t i = 0; i < self->units.count; i++) {
        const unit *at = &self->units.items[i];
        /* Not Student's weight, which would draw what is shown towards what is called. */
        double weight = 1 / variance_of(self, at);
        double vote = sqrt(weight) * fmax(fmin(corrected(self, at) * sqrt(weight), 1), -1);
        for (size_t gene = at->genes.from; gene < at->genes.to; gene++) {
            clone->votes[gene] = (float)(vote / (double)(at->genes.to - at->genes.from));
            clone->changes[gene] = (int8_t)(path[i] - self->tissue->max_change);
            clone->log_ratios[gene] = (float)corrected(self, at);
            clone->weights[gene] = (float)(weight / (double)(at->genes.to - at->genes.from));
            clone->certainties[gene] = (float)self->posteriors[i * states + path[i]];
        }
    }
    clone->purity = self->purity;
out:
    free(path);
    return status;
}

sl_status sl_tissue_fit_profile(const sl_tissue *tissue, const sl_group *baseline, sl_group *clone,
                                sl_error *error)
{
    sl_status status = SL_OK;
    model self = {.tissue = tissue,
                  .baseline = baseline,
                  .states = 2 * (size_t)tissue->max_change + 1,
                  .rate = MAX_RATE,
                  .inflation = 1};

    SL_TRY(make_units(&self, clone, error));
    SL_ALLOC(self.likelihoods, self.units.count * (2 * self.states + 2));
    self.posteriors = self.likelihoods + self.units.count * self.states;
    self.changes = self.posteriors + self.units.count * self.states;
    self.scratch = self.changes + self.units.count;
    set_purity(&self, fmax(FIRST_PURITY, tissue->min_purity));
    start(&self);
    for (int round = 0; round < ROUNDS; round++) {
        expect(&self);
        fit_biases(&self);
        fit_purity(&self);
        fit_regulation(&self);
        fit_inflation(&self);
    }
    expect(&self);
    SL_TRY(decode(&self, clone, error));
out:
    free(self.likelihoods);
    free(self.units.items);
    return status;
}
