#include "engine/snv/placement.h"

#include <math.h>
#include <string.h>

#include "engine/base/array.h"
#include "engine/stats/distributions.h"

/* A node's values are scaled up when the largest falls below the first bound. One below the second
 * is taken for 0: the site then rather lies off the tree. */
static const double RESCALE_BELOW = 1e-40;
static const double ZERO_BELOW = 1e-150;
/* Less probability than this is not followed down the tree. */
static const double NEGLIGIBLE = 1e-13;

/* The ways to have an event at or below a node. */
enum { IN_FIRST, IN_SECOND, HERE, HERE_HOMOZYGOUS, HERE_THEN_LOSS, GAIN_WAYS };
enum { LOSES_ALTERNATE = HERE, LOSES_REFERENCE, LOSS_WAYS };

sl_status sl_snv_prior_set(sl_snv_prior *prior, const sl_tree *tree, const double *shares,
                           sl_error *error)
{
    sl_status status = SL_OK;
    double *below = NULL; /* [node]: the length of the inner branches under it */
    double total = 0;
    double pairs = 0;

    SL_ALLOC(below, tree->size);
    if (!prior->order) {
        SL_ALLOC(prior->order, tree->size);
    }
    prior->tree = tree;
    sl_tree_preorder(tree, tree->root, prior->order);
    for (size_t i = tree->size; i-- > 0;) {
        uint32_t node = prior->order[i];
        const sl_tree_node *at = &tree->nodes[node];
        total += at->length;
        pairs += at->length * below[node];
        if (node != tree->root && !sl_tree_is_leaf(tree, node)) {
            below[at->parent] += below[node] + at->length;
        }
    }
    memcpy(prior->weights, shares, sizeof prior->weights);
    prior->weights[SL_BRANCH] /= total;
    prior->weights[SL_BRANCH_HOMOZYGOUS] /= total;
    prior->weights[SL_BRANCH_THEN_LOSS] *= pairs > 0 ? 1 / pairs : 0;
    prior->weights[SL_TRUNK_THEN_LOSS] *= pairs > 0 ? 1 / below[tree->root] : 0;
out:
    free(below);
    return status;
}

void sl_snv_prior_free(sl_snv_prior *prior)
{
    free(prior->order);
    *prior = (sl_snv_prior){0};
}

/* For an inner node, in the scale of its children's product. */
static inline void ways_of(const sl_snv_prior *prior, const sl_snv_partial *partials, uint32_t node,
                           double *all, double *gain, double *loss)
{
    const sl_tree_node *at = &prior->tree->nodes[node];
    const sl_snv_partial *first = &partials[at->children[0]];
    const sl_snv_partial *second = &partials[at->children[1]];

    for (int genotype = 0; genotype < SL_GENOTYPES; genotype++) {
        all[genotype] = first->all[genotype] * second->all[genotype];
    }
    loss[IN_FIRST] = first->loss * second->all[SL_HETEROZYGOUS];
    loss[IN_SECOND] = second->loss * first->all[SL_HETEROZYGOUS];
    loss[LOSES_ALTERNATE] = at->length / 2 * all[SL_REFERENCE];
    loss[LOSES_REFERENCE] = at->length / 2 * all[SL_HOMOZYGOUS];
    gain[IN_FIRST] = first->gain * second->all[SL_REFERENCE];
    gain[IN_SECOND] = second->gain * first->all[SL_REFERENCE];
    gain[HERE] = at->length * prior->weights[SL_BRANCH] * all[SL_HETEROZYGOUS];
    gain[HERE_HOMOZYGOUS] = at->length * prior->weights[SL_BRANCH_HOMOZYGOUS] * all[SL_HOMOZYGOUS];
    gain[HERE_THEN_LOSS] =
        at->length * prior->weights[SL_BRANCH_THEN_LOSS] * (loss[IN_FIRST] + loss[IN_SECOND]);
}

/* For any node, in a scale of no meaning. */
static inline void ways_at(const sl_snv_prior *prior, const sl_snv_partial *partials, uint32_t node,
                           double *gain, double *loss)
{
    double all[SL_GENOTYPES];

    if (!sl_tree_is_leaf(prior->tree, node)) {
        ways_of(prior, partials, node, all, gain, loss);
        return;
    }
    memset(gain, 0, GAIN_WAYS * sizeof *gain);
    memset(loss, 0, LOSS_WAYS * sizeof *loss);
    gain[HERE] = prior->weights[SL_BRANCH] * partials[node].all[SL_HETEROZYGOUS];
    gain[HERE_HOMOZYGOUS] =
        prior->weights[SL_BRANCH_HOMOZYGOUS] * partials[node].all[SL_HOMOZYGOUS];
}

static inline double sum_of(const double *values, int count)
{
    double sum = values[0];

    for (int i = 1; i < count; i++) {
        sum += values[i];
    }
    return sum;
}

static inline double or_zero(double value)
{
    return value < ZERO_BELOW ? 0 : value;
}

/* Returns the logarithm of the factor that was taken out. */
static inline double store_scaled(sl_snv_partial from, sl_snv_partial *to)
{
    double sum = sum_of(from.all, SL_GENOTYPES) + from.loss + from.gain;
    double scale = sum >= ZERO_BELOW && sum < RESCALE_BELOW ? 1 / sum : 1;

    for (int genotype = 0; genotype < SL_GENOTYPES; genotype++) {
        to->all[genotype] = or_zero(from.all[genotype] * scale);
    }
    to->loss = or_zero(from.loss * scale);
    to->gain = or_zero(from.gain * scale);
    return scale > 1 ? log(sum) : 0;
}

/* Returns the logarithm of the root's scale. */
static double sum_upwards(const sl_snv_prior *prior, const sl_snv_leaves *leaves,
                          sl_snv_partial *partials)
{
    const sl_tree *tree = prior->tree;
    double log_scale = 0;

    for (size_t leaf = 0; leaf < tree->leaves; leaf++) {
        const float *states = leaves->states[leaf];
        double gain = prior->weights[SL_BRANCH] * states[SL_HETEROZYGOUS] +
                      prior->weights[SL_BRANCH_HOMOZYGOUS] * states[SL_HOMOZYGOUS];
        partials[leaf] =
            (sl_snv_partial){{states[0], states[1], states[2]}, 0, tree->nodes[leaf].length * gain};
    }
    for (size_t i = tree->size; i-- > 0;) {
        uint32_t node = prior->order[i];
        if (sl_tree_is_leaf(tree, node)) {
            continue;
        }
        sl_snv_partial partial;
        double gain[GAIN_WAYS];
        double loss[LOSS_WAYS];
        ways_of(prior, partials, node, partial.all, gain, loss);
        partial.loss = sum_of(loss, LOSS_WAYS);
        partial.gain = sum_of(gain, GAIN_WAYS);
        log_scale += store_scaled(partial, &partials[node]);
    }
    return log_scale;
}

void sl_snv_sum_placements(const sl_snv_prior *prior, const sl_snv_leaves *leaves,
                           sl_snv_sums *sums)
{
    double log_scale = sum_upwards(prior, leaves, sums->partials);
    const sl_snv_partial *root = &sums->partials[prior->tree->root];
    double *top = sums->top;
    double gain[GAIN_WAYS];
    double loss[LOSS_WAYS];

    /* A loss on the root's own branch would leave no SNV, or a homozygous one. */
    ways_at(prior, sums->partials, prior->tree->root, gain, loss);
    double lower = root->loss > 0 ? sum_of(loss, HERE) / sum_of(loss, LOSS_WAYS) : 0;
    memset(top, 0, sizeof sums->top);
    top[SL_TRUNK] = root->all[SL_HETEROZYGOUS];
    top[SL_TRUNK_HOMOZYGOUS] = root->all[SL_HOMOZYGOUS];
    top[SL_TRUNK_THEN_LOSS] = root->loss * lower;
    for (int history = SL_TRUNK; history <= SL_TRUNK_THEN_LOSS; history++) {
        top[history] *= prior->weights[history] * leaves->trunk_odds;
    }
    top[SL_BRANCH] = root->gain;

    double on_tree = sum_of(top, SL_HISTORIES);
    double parts[] = {leaves->log_none, leaves->log_off_tree, log_scale + log(on_tree)};
    sums->log_likelihood = sl_log_normalize(parts, SL_COUNT_OF(parts));
    for (int history = SL_TRUNK; history <= SL_BRANCH && on_tree > 0; history++) {
        top[history] *= parts[2] / on_tree;
    }
    top[SL_NO_SNV] = parts[0];
    top[SL_OFF_TREE] = parts[1];
}

/* Scales the ways to sum to `chance`. */
static inline void split(double *ways, int count, double chance)
{
    double sum = sum_of(ways, count);
    double scale = chance > NEGLIGIBLE && sum > 0 ? chance / sum : 0;

    for (int way = 0; way < count; way++) {
        ways[way] *= scale;
    }
}

/* `flow` is the probability of each of the node's partial sums. `lost_below` is that of a loss
 * under the node that `flow` does not hold. */
static void pass_down(const sl_snv_prior *prior, sl_snv_sums *sums, uint32_t node,
                      double lost_below, sl_snv_posterior *posterior)
{
    sl_snv_partial flow = sums->flows[node];
    double gain[GAIN_WAYS] = {0};
    double loss[LOSS_WAYS] = {0};
    double lower[HERE] = {0};

    if (flow.gain + flow.loss + lost_below > NEGLIGIBLE) {
        ways_at(prior, sums->partials, node, gain, loss);
        memcpy(lower, loss, sizeof lower);
        split(gain, GAIN_WAYS, flow.gain);
        split(loss, LOSS_WAYS, flow.loss);
        split(lower, HERE, lost_below + gain[HERE_THEN_LOSS]);
        posterior->histories[SL_BRANCH] += gain[HERE];
        posterior->histories[SL_BRANCH_HOMOZYGOUS] += gain[HERE_HOMOZYGOUS];
        posterior->histories[SL_BRANCH_THEN_LOSS] += gain[HERE_THEN_LOSS];
        flow.all[SL_REFERENCE] += loss[LOSES_ALTERNATE];
        flow.all[SL_HETEROZYGOUS] += gain[HERE];
        flow.all[SL_HOMOZYGOUS] += gain[HERE_HOMOZYGOUS] + loss[LOSES_REFERENCE];
    }
    posterior->gains[node] = sum_of(&gain[HERE], GAIN_WAYS - HERE);
    memcpy(posterior->losses[node], &loss[LOSES_ALTERNATE], sizeof *posterior->losses);
    if (sl_tree_is_leaf(prior->tree, node)) {
        memcpy(posterior->states[node], flow.all, sizeof flow.all);
        return;
    }
    for (int side = 0; side < 2; side++) {
        sums->flows[prior->tree->nodes[node].children[side]] = (sl_snv_partial){
            {flow.all[SL_REFERENCE] + gain[!side],
             flow.all[SL_HETEROZYGOUS] + loss[!side] + lower[!side], flow.all[SL_HOMOZYGOUS]},
            loss[side] + lower[side],
            gain[side]};
    }
}

void sl_snv_share_out(const sl_snv_prior *prior, sl_snv_sums *sums, sl_snv_posterior *posterior)
{
    const sl_tree *tree = prior->tree;
    const double *top = sums->top;

    memcpy(posterior->histories, top, sizeof posterior->histories);
    posterior->histories[SL_BRANCH] = 0;
    sums->flows[tree->root] =
        (sl_snv_partial){{0, top[SL_TRUNK], top[SL_TRUNK_HOMOZYGOUS]}, 0, top[SL_BRANCH]};
    for (size_t i = 0; i < tree->size; i++) {
        pass_down(prior, sums, prior->order[i], i ? 0 : top[SL_TRUNK_THEN_LOSS], posterior);
    }
}

static int draw(const double *weights, int count, sl_random *random)
{
    double left = sl_random_uniform(random) * sum_of(weights, count);
    int chosen = 0;

    for (int i = 0; i < count && left > 0; i++) {
        chosen = weights[i] > 0 ? i : chosen;
        left -= weights[i];
    }
    return chosen;
}

static void draw_loss(const sl_snv_prior *prior, const sl_snv_sums *sums, uint32_t below,
                      sl_random *random, sl_snv_placement *placement)
{
    for (uint32_t node = below;;) {
        double gain[GAIN_WAYS];
        double loss[LOSS_WAYS];
        ways_at(prior, sums->partials, node, gain, loss);
        int way = draw(loss, node == below ? HERE : LOSS_WAYS, random);
        if (way >= HERE) {
            placement->loss = node;
            placement->after_loss = way == LOSES_ALTERNATE ? SL_REFERENCE : SL_HOMOZYGOUS;
            return;
        }
        node = prior->tree->nodes[node].children[way];
    }
}

sl_snv_placement sl_snv_draw_placement(const sl_snv_prior *prior, const sl_snv_sums *sums,
                                       sl_random *random)
{
    sl_snv_placement placement = {draw(sums->top, SL_HISTORIES, random), SL_NO_NODE, SL_NO_NODE, 0};
    uint32_t node = prior->tree->root;

    while (placement.history == SL_BRANCH && placement.gain == SL_NO_NODE) {
        double gain[GAIN_WAYS];
        double loss[LOSS_WAYS];
        ways_at(prior, sums->partials, node, gain, loss);
        int way = draw(gain, GAIN_WAYS, random);
        if (way >= HERE) {
            placement.history += way - HERE;
            placement.gain = node;
        } else {
            node = prior->tree->nodes[node].children[way];
        }
    }
    if (placement.history == SL_TRUNK_THEN_LOSS || placement.history == SL_BRANCH_THEN_LOSS) {
        draw_loss(prior, sums, node, random, &placement);
    }
    return placement;
}
