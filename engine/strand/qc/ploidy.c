#include "engine/strand/qc/ploidy.h"

#include <math.h>
#include <string.h>

#include "engine/stats/distributions.h"
#include "engine/stats/mixture.h"
#include "engine/stats/order.h"
#include "engine/strand/qc/blocks.h"
#include "engine/strand/qc/fractions.h"

/* A cell's scale is its copy number at its median depth. Scales from 1 to 6.3 are tried, twelve to
 * each doubling. */
enum { SCALES = 33, SCALES_PER_DOUBLING = 12 };
/* A library's condition is one of so many backgrounds, in even steps; or one of two low ones
 * with one of two uneven yields of its molecules; or a lack of strand selection. */
enum { BACKGROUNDS = 28, UNEVEN = 4, UNSELECTED = BACKGROUNDS + UNEVEN, CONDITIONS };
static const double BACKGROUND_STEP = 0.015;
/* About one real tumour library in ten is uneven. WAVES are standard deviations of log depth. */
static const double UNEVEN_LIBRARIES = 0.1;
static const double WAVES[] = {0, 0.1, 0.22};
/* Good libraries' backgrounds fall off exponentially, and so many libraries have any other. */
static const double GOOD_BACKGROUND = 0.02, POOR_LIBRARIES = 0.15;
/* The stretches of one chromosome share its molecules. However many a cell has, they count as this
 * many independent ones at most. */
static const double STRETCHES_PER_CHROMOSOME = 1.5;
static const double DEPTH_DEGREES = 8;
/* The prior of a copy number that is one or more from the cell's scale, against that at it. */
static const double ANEUPLOID_PRIOR = 0.1;
/* A stretch of this fraction of a chromosome fits no whole copies with this probability. Shorter
 * ones are more often repeats or variants, by the square of their length. */
static const double LONG_STRETCH = 0.2, LONG_MISFIT = 0.003;

typedef struct {
    sl_strand_reads reads;
    double expected;
    double bins;
    double misfit; /* the prior probability that it fits no whole copies */
} stretch;

typedef struct {
    SL_ARRAY(stretch) stretches;
    double median_depth;
    double logs[SCALES];        /* the log-likelihood of each scale */
    uint8_t conditions[SCALES]; /* the most probable at each scale */
    size_t scale;               /* the one that is chosen */
    double unselected_log;      /* the log-likelihood without strand selection */
} cell_scores;

typedef struct {
    const sl_strand_sample *sample;
    double
        scales[SCALES]; /* the first is 2, which the mixture over scales takes as the usual one */
    sl_fraction_table tables[CONDITIONS];
    size_t chromosomes; /* with usable bins */
    double binomial[SL_COPY_PAIRS];
    cell_scores *cells;
} fitter;

static double depth_of(const stretch *part)
{
    return (part->reads.watson + part->reads.crick) / part->expected;
}

static int by_depth(const void *a, const void *b)
{
    return SL_COMPARE(depth_of(a), depth_of(b));
}

static sl_status find_stretches(const sl_strand_sample *sample, const sl_cell *cell,
                                cell_scores *scores, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_window *windows = sample->windows.items;
    double long_bins = LONG_STRETCH * sl_strand_typical_bins(sample);
    sl_strand_blocks blocks = {0};

    for (sl_range same = {0, 0}; same.to < sample->windows.count; same.from = same.to) {
        const sl_findings *on = &sample->findings[windows[same.from].chromosome];
        while (same.to < sample->windows.count &&
               windows[same.to].chromosome == windows[same.from].chromosome) {
            same.to++;
        }
        SL_TRY(sl_strand_blocks_find(&blocks, sample, on, &cell, 1, windows + same.from,
                                     sl_range_length(same), error));
        for (const sl_strand_block *block = blocks.items; block < blocks.items + blocks.count;
             block++) {
            float noise = (float)cell->noise;
            double bins = (double)sl_range_length(block->range);
            double window_bins = (double)on->bin_count / (double)sl_range_length(same);
            /* A stretch of a window or two may blend the two sides of a change. */
            double misfit = fmax(LONG_MISFIT * fmax(pow(long_bins / bins, 2), 1),
                                 pow(1.1 * window_bins / bins, 3));
            if (misfit < 1 && block->pooled > 0) {
                SL_PUSH(scores->stretches,
                        (stretch){{block->reads[0] * noise, block->reads[1] * noise},
                                  block->expected,
                                  bins,
                                  misfit});
            }
        }
        sl_strand_blocks_free(&blocks);
    }
out:
    sl_strand_blocks_free(&blocks);
    return status;
}

static double median_depth(cell_scores *scores)
{
    double bins = 0;
    size_t middle = 0;

    SL_SORT(scores->stretches, by_depth);
    for (size_t i = 0; i < scores->stretches.count; i++) {
        bins += scores->stretches.items[i].bins / 2;
    }
    while ((bins -= scores->stretches.items[middle].bins) > 0) {
        middle++;
    }
    return depth_of(&scores->stretches.items[middle]);
}

/* An index into WAVES. */
static size_t unevenness(size_t condition)
{
    return condition >= BACKGROUNDS && condition < UNSELECTED ? 1 + (condition - BACKGROUNDS) % 2
                                                              : 0;
}

/* The likelihood of each copy number from 1 up, by depth alone, in a cell of that scale. */
static void weigh_by_depth(const fitter *self, const cell_scores *scores, const stretch *part,
                           double scale, double wave, double weights[SL_MAX_PLOIDY])
{
    static const float LOG_COPIES[SL_MAX_PLOIDY] = {0,       0.6931F, 1.0986F, 1.3863F,
                                                    1.6094F, 1.7918F, 1.9459F, 2.0794F};
    double spread = sl_strand_factor_spread(&self->sample->model, (size_t)part->bins);
    double variance = spread * spread + wave * wave + 1 / (part->reads.watson + part->reads.crick);
    double log_copies = log(scale * depth_of(part) / scores->median_depth);

    for (int i = 0; i < SL_MAX_PLOIDY; i++) {
        double square = pow(log_copies - LOG_COPIES[i], 2) / variance;
        double tail = 1 / (1 + square / DEPTH_DEGREES);
        double prior = fmax(ANEUPLOID_PRIOR, 1 - fabs(i + 1 - scale));
        weights[i] = prior * tail * tail * tail * tail * sqrt(tail / variance); /* Student's t */
    }
}

/* The likelihood of the stretch's strands under each copy number from 1 up, relative to that of
 * strands that fit no whole copies. */
static void weigh_by_strands(const fitter *self, const sl_cell *cell, const stretch *part,
                             size_t condition, double weights[SL_MAX_PLOIDY])
{
    static const double NEGLIGIBLE_LOG = -16;
    /* Only the lowest background stands for all below it. */
    sl_fraction fraction =
        sl_fraction_of(part->reads, cell->noise, WAVES[unevenness(condition)], SL_MIN_BACKGROUND);

    for (int copies = 1; copies <= SL_MAX_PLOIDY; copies++) {
        weights[copies - 1] = part->misfit;
        for (size_t pair = sl_copy_pair(copies, 0); pair <= sl_copy_pair(copies, copies); pair++) {
            double fit = sl_fraction_log(&fraction, &self->tables[condition], pair);
            if (fit > NEGLIGIBLE_LOG) {
                weights[copies - 1] += (1 - part->misfit) * self->binomial[pair] *
                                       expf((float)(fit - fraction.any_log));
            }
        }
    }
}

static double condition_log_prior(const fitter *self, size_t condition)
{
    double background = self->tables[condition].background;
    double good = exp(-background / GOOD_BACKGROUND) * BACKGROUND_STEP / GOOD_BACKGROUND;

    return log(unevenness(condition) ? UNEVEN_LIBRARIES / UNEVEN
                                     : (1 - POOR_LIBRARIES) * good + POOR_LIBRARIES / BACKGROUNDS);
}

/* A cell's likelihoods, [scale][condition], each as exp(log) times a product. */
typedef struct {
    double logs[SCALES][CONDITIONS], products[SCALES][CONDITIONS];
} likelihood_grid;

static void add_stretch(const fitter *self, const sl_cell *cell, const cell_scores *scores,
                        const stretch *part, likelihood_grid *grid)
{
    double strands[CONDITIONS][SL_MAX_PLOIDY];

    for (size_t condition = 0; condition < CONDITIONS; condition++) {
        weigh_by_strands(self, cell, part, condition, strands[condition]);
    }
    for (size_t scale = 0; scale < SCALES; scale++) {
        double depth[SL_COUNT_OF(WAVES)][SL_MAX_PLOIDY];
        for (size_t k = 0; k < SL_COUNT_OF(WAVES); k++) {
            weigh_by_depth(self, scores, part, self->scales[scale], WAVES[k], depth[k]);
        }
        for (size_t condition = 0; condition < CONDITIONS; condition++) {
            double sum = 0;
            for (int i = 0; i < SL_MAX_PLOIDY; i++) {
                sum += depth[unevenness(condition)][i] * strands[condition][i];
            }
            double *product = &grid->products[scale][condition];
            *product *= sum;
            if (*product < 1e-200 || *product > 1e200) {
                grid->logs[scale][condition] += log(*product);
                *product = 1;
            }
        }
    }
}

static sl_status score_cell(void *context, size_t index, int thread, sl_error *error)
{
    const fitter *self = context;
    const sl_cell *cell = &self->sample->cells.items[index];
    cell_scores *scores = &self->cells[index];
    likelihood_grid grid = {0};
    sl_status status = find_stretches(self->sample, cell, scores, error);

    (void)thread;
    if (status != SL_OK || scores->stretches.count == 0) {
        return status;
    }
    scores->median_depth = median_depth(scores);
    for (size_t i = 0; i < SCALES * CONDITIONS; i++) {
        grid.products[i / CONDITIONS][i % CONDITIONS] = 1;
    }
    for (size_t i = 0; i < scores->stretches.count; i++) {
        add_stretch(self, cell, scores, &scores->stretches.items[i], &grid);
    }
    double weight = fmin(
        STRETCHES_PER_CHROMOSOME * (double)self->chromosomes / (double)scores->stretches.count, 1);
    scores->unselected_log = -INFINITY;
    for (size_t scale = 0; scale < SCALES; scale++) {
        double *logs = grid.logs[scale];
        size_t best = 0;
        scores->unselected_log =
            fmax(scores->unselected_log,
                 weight * (logs[UNSELECTED] + log(grid.products[scale][UNSELECTED])));
        for (size_t k = 0; k < UNSELECTED; k++) {
            logs[k] =
                weight * (logs[k] + log(grid.products[scale][k])) + condition_log_prior(self, k);
            best = logs[k] > logs[best] ? k : best;
        }
        scores->conditions[scale] = (uint8_t)best;
        scores->logs[scale] = sl_log_normalize(logs, UNSELECTED);
    }
    return SL_OK;
}

static double best_log(const cell_scores *scores)
{
    double best = -INFINITY;

    for (size_t scale = 0; scale < SCALES; scale++) {
        best = fmax(best, scores->logs[scale]);
    }
    return best;
}

/* The few scales that the used cells need, and how common each is. */
static sl_status choose_scales(const fitter *self, sl_mixture_fit *mixture, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_strand_sample *sample = self->sample;
    size_t count = sample->used_count;
    double penalties[SCALES];
    double *likelihoods = NULL;

    SL_ALLOC(likelihoods, (SCALES + 2) * count);
    for (size_t cell = 0; cell < count; cell++) {
        const cell_scores *scores = &self->cells[sample->used[cell] - sample->cells.items];
        double best = best_log(scores);
        bool unselected = scores->unselected_log - sample->model.ploidy.unselected_penalty > best;
        for (size_t scale = 0; scale < SCALES; scale++) {
            likelihoods[scale * count + cell] =
                unselected ? 1 : sl_bounded_ratio(scores->logs[scale] - best);
            penalties[scale] = sample->model.ploidy.penalty;
        }
    }
    *mixture = sl_mixture_choose(&(sl_mixture_problem){
        likelihoods, penalties, SCALES, count, SL_MAX_CHOSEN, likelihoods + SCALES * count});
out:
    free(likelihoods);
    return status;
}

/* With the cell's scale known, each stretch gets its most probable copies. */
static sl_ploidy_fit fit_at(const fitter *self, size_t index, size_t scale)
{
    const cell_scores *scores = &self->cells[index];
    size_t condition = scores->conditions[scale];
    double reads = 0;
    double expected = 0;
    double copy_bins = 0;
    double misfit_bins = 0;
    double bins = 0;

    for (size_t i = 0; i < scores->stretches.count; i++) {
        const stretch *part = &scores->stretches.items[i];
        double depth[SL_MAX_PLOIDY];
        double strands[SL_MAX_PLOIDY];
        int best = 0;
        weigh_by_strands(self, &self->sample->cells.items[index], part, condition, strands);
        weigh_by_depth(self, scores, part, self->scales[scale], WAVES[unevenness(condition)],
                       depth);
        for (int k = 1; k < SL_MAX_PLOIDY; k++) {
            best = depth[k] * strands[k] > depth[best] * strands[best] ? k : best;
        }
        /* An amplicon's copies are not among those tried. */
        if (depth_of(part) / scores->median_depth * self->scales[scale] < SL_MAX_PLOIDY + 1 ||
            i == 0) {
            reads += part->reads.watson + part->reads.crick;
            expected += (best + 1) * part->expected;
            copy_bins += (best + 1) * part->bins;
            misfit_bins += part->misfit / strands[best] * part->bins;
            bins += part->bins;
        }
    }
    return (sl_ploidy_fit){copy_bins / bins, reads / expected, self->tables[condition].background,
                           misfit_bins / bins};
}

static sl_ploidy_fit fit_cell(const fitter *self, size_t index, const sl_mixture_fit *mixture)
{
    cell_scores *scores = &self->cells[index];
    size_t best = 0;

    if (scores->stretches.count == 0) {
        return (sl_ploidy_fit){NAN, NAN, NAN, NAN};
    }
    for (size_t k = 1; k < mixture->count; k++) {
        double odds = log(mixture->weight[k] / mixture->weight[best]) +
                      scores->logs[mixture->component[k]] - scores->logs[mixture->component[best]];
        best = odds > 0 ? k : best;
    }
    scores->scale = mixture->component[best];
    sl_ploidy_fit fit = fit_at(self, index, scores->scale);
    if (scores->unselected_log - self->sample->model.ploidy.unselected_penalty > best_log(scores)) {
        fit.background = 0.5;
    }
    return fit;
}

/* Strong waves mislead one cell's own mean, so the cells of one scale share their mean. */
static void share_ploidies(const fitter *self, sl_ploidy_fit *fits)
{
    const sl_strand_sample *sample = self->sample;
    double sums[SCALES] = {0};
    double counts[SCALES] = {0};

    for (size_t i = 0; i < sample->cells.count; i++) {
        if (sl_cell_is_used(&sample->cells.items[i]) && fits[i].background < 0.5) {
            sums[self->cells[i].scale] += fits[i].ploidy;
            counts[self->cells[i].scale]++;
        }
    }
    for (size_t i = 0; i < sample->cells.count; i++) {
        size_t scale = self->cells[i].scale;
        if (counts[scale] > 0 && !isnan(fits[i].ploidy)) {
            fits[i].reads_per_copy *= fits[i].ploidy / (sums[scale] / counts[scale]);
            fits[i].ploidy = sums[scale] / counts[scale];
        }
    }
}

sl_status sl_strand_fit_ploidies(sl_run *run, const sl_strand_sample *sample, sl_ploidy_fit *fits,
                                 sl_error *error)
{
    sl_status status = SL_OK;
    fitter self = {.sample = sample};
    sl_mixture_fit mixture;

    SL_ALLOC(self.cells, sample->cells.count);
    for (size_t i = 0; i < sample->genome.chromosomes.count; i++) {
        self.chromosomes += sample->findings[i].bin_count > 0;
    }
    for (size_t k = 0; k < SCALES; k++) {
        self.scales[k] = exp2((double)((k + SCALES_PER_DOUBLING) % SCALES) / SCALES_PER_DOUBLING);
    }
    for (size_t k = 0; k < CONDITIONS; k++) {
        size_t steps = k < BACKGROUNDS ? k : (k - BACKGROUNDS) / 2 * 2;
        double background = SL_MIN_BACKGROUND + BACKGROUND_STEP * (double)steps;
        sl_fraction_table_init(&self.tables[k], k == UNSELECTED ? 0.5 : background);
    }
    for (int copies = 0; copies <= SL_MAX_PLOIDY; copies++) {
        for (int watson = 0; watson <= copies; watson++) {
            self.binomial[sl_copy_pair(copies, watson)] = sl_watson_probability(watson, copies);
        }
    }
    SL_TRY(sl_run_parallel(run, sample->cells.count, score_cell, &self, error));
    SL_TRY(choose_scales(&self, &mixture, error));
    for (size_t i = 0; i < sample->cells.count; i++) {
        fits[i] = fit_cell(&self, i, &mixture);
    }
    share_ploidies(&self, fits);
out:
    for (size_t i = 0; self.cells && i < sample->cells.count; i++) {
        free(self.cells[i].stretches.items);
    }
    free(self.cells);
    return status;
}

sl_status sl_group_ploidies(const double *ploidies, size_t count, double width, int *whole,
                            sl_error *error)
{
    sl_status status = SL_OK;
    double *left = NULL;

    SL_ALLOC(left, count);
    memset(whole, 0, count * sizeof *whole);
    for (;;) {
        size_t remaining = 0;
        for (size_t i = 0; i < count; i++) {
            left[remaining] = ploidies[i];
            remaining += whole[i] == 0;
        }
        if (remaining == 0) {
            break;
        }
        double centre = sl_densest(left, remaining, width / 2);
        for (size_t i = 0; i < count; i++) {
            if (whole[i] == 0 && fabs(ploidies[i] - centre) <= width) {
                whole[i] = (int)SL_MAX(1, SL_MIN(lround(centre), SL_MAX_PLOIDY));
            }
        }
    }
out:
    free(left);
    return status;
}
