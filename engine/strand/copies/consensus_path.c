#include "engine/strand/copies/consensus_path.h"

#include <math.h>

#include "engine/stats/distributions.h"
#include "engine/stats/hmm.h"

/* The first SL_COPY_LEVELS states are ordinary sequence, and the rest repeats. */
enum { STATES = 2 * SL_COPY_LEVELS };
static const double FACTOR_DEGREES = 20, STEP_DEGREES = 6;
/* A repeat's log factor has this standard deviation. It is far above 1 only beside a pile-up or a
 * gap, and so has a narrow upper tail elsewhere. */
static const double REPEAT_SPREAD = 0.7, REPEAT_DEGREES = 6, LONE_REPEAT_SPREAD = 0.4;
/* Log odds: against a repeat's strands fitting whole copies, and against each of its megabases. */
static const double WHOLE_REPEAT = 4, REPEAT_MEGABASE = 2;
/* The log odds against a repeat that adds reads to some cells and not to others. */
static const double SELECTIVE_REPEAT = 8;
/* The penalty for a repeat that follows another, or lies beside masked bins. */
static const double FURTHER_REPEAT = 0.5;

typedef struct {
    const sl_strand_model *model;
    const sl_consensus_block *blocks;
} chain;

static double log_density(double factor, double spread, double degrees)
{
    return sl_student_log(log(factor) / spread, degrees) - log(spread);
}

static double ordinary_log(const chain *self, const sl_consensus_block *block, int copies)
{
    const sl_block_copies *scores = &block->scores;
    double factor = scores->depth / copies;

    if (copies == 0 || scores->depth == 0) {
        return copies == 0 && scores->depth == 0 ? 0 : -INFINITY;
    }
    return scores->strands[copies] + log_density(copies == SL_AMPLICON ? fmin(factor, 1) : factor,
                                                 sl_strand_factor_spread(self->model, block->bins),
                                                 FACTOR_DEGREES);
}

static double repeat_log(const sl_consensus_block *block, int copies)
{
    const sl_block_copies *scores = &block->scores;
    double strands = sl_log_add(scores->any_fractions, scores->strands[SL_AMPLICON] - WHOLE_REPEAT);
    double factor = (scores->depth + 0.1) / (copies + 0.1);
    double depth = factor > 1 && !block->beside_mask
                       ? -pow(log(factor) / LONE_REPEAT_SPREAD, 2) / 2 - log(REPEAT_SPREAD)
                       : log_density(factor, REPEAT_SPREAD, REPEAT_DEGREES);

    return strands + depth - REPEAT_MEGABASE * block->megabases -
           (scores->spares_cells ? SELECTIVE_REPEAT : 0);
}

static bool has_factor(size_t state)
{
    return state > 0 && state < SL_AMPLICON;
}

static double repeat_cost(const chain *self, const sl_consensus_block *block, bool follows_repeat)
{
    return follows_repeat || block->beside_mask ? FURTHER_REPEAT
                                                : self->model->copies.repeat_penalty;
}

static double transition(const void *context, size_t step, size_t from, size_t to)
{
    const chain *self = context;
    const sl_consensus_block *block = &self->blocks[step];
    double cost =
        from % SL_COPY_LEVELS != to % SL_COPY_LEVELS ? self->model->copies.consensus_change : 0;

    if (to >= SL_COPY_LEVELS) {
        cost += repeat_cost(self, block, from >= SL_COPY_LEVELS);
    }
    if (has_factor(from) && has_factor(to)) {
        double jump = log(block->scores.depth / (double)to * (double)from / block[-1].scores.depth);
        double spread = sl_strand_factor_spread(self->model, SL_MIN(block->bins, block[-1].bins));
        cost -= sl_student_log(jump / spread, STEP_DEGREES);
    }
    return exp(-cost);
}

static void weigh_block(const chain *self, size_t index, int ploidy, double *likelihoods)
{
    static const double NEGLIGIBLE = 1e-30;
    const sl_consensus_block *block = &self->blocks[index];

    for (int copies = 0; copies < SL_COPY_LEVELS; copies++) {
        /* Where the data say little, a chromosome has the cells' ploidy. */
        double start =
            index == 0 && copies != ploidy ? self->model->copies.consensus_change / 2 : 0;
        likelihoods[copies] = ordinary_log(self, block, copies) - start;
        likelihoods[SL_COPY_LEVELS + copies] =
            repeat_log(block, copies) - start - (index == 0 ? FURTHER_REPEAT : 0);
    }
    sl_log_normalize(likelihoods, STATES);
    for (size_t state = 0; state < STATES; state++) {
        likelihoods[state] = likelihoods[state] < NEGLIGIBLE ? 0 : likelihoods[state];
    }
}

static void decide_block(sl_consensus_block *block, const double *posteriors)
{
    double in_repeat = 0;

    block->probability = 0;
    for (int copies = 0; copies < SL_COPY_LEVELS; copies++) {
        double probability = posteriors[copies] + posteriors[SL_COPY_LEVELS + copies];
        in_repeat += posteriors[SL_COPY_LEVELS + copies];
        if (probability > block->probability) {
            block->copies = copies;
            block->probability = probability;
        }
    }
    block->is_repeat = in_repeat > 0.5;
}

sl_status sl_consensus_path(const sl_strand_model *model, int ploidy, sl_consensus_block *blocks,
                            size_t count, sl_error *error)
{
    sl_status status = SL_OK;
    chain self = {model, blocks};
    double *likelihoods = NULL;

    SL_ALLOC(likelihoods, 2 * count * STATES);
    for (size_t k = 0; k < count; k++) {
        weigh_block(&self, k, ploidy, likelihoods + k * STATES);
    }
    sl_hmm_smooth(likelihoods, count, STATES, transition, &self, likelihoods + count * STATES);
    for (size_t k = 0; k < count; k++) {
        decide_block(&blocks[k], likelihoods + (count + k) * STATES);
    }
    /* A single bin may span a breakpoint, and so blend its two sides. */
    for (size_t k = 1; k < count; k++) {
        blocks[k].is_repeat |= blocks[k].bins == 1 && blocks[k].copies != blocks[k - 1].copies &&
                               (k + 1 == count || blocks[k].copies != blocks[k + 1].copies);
    }
out:
    free(likelihoods);
    return status;
}
