/* The tree that is shown: the best one, with each SNV and loss on its likeliest branch, without the
 * inner branches that bear none, and with the drawn trees' support for the rest. */
#include <math.h>

#include "engine/snv/desks.h"

typedef struct {
    uint32_t node, cells;
    uint32_t above; /* the nearest node above that is shown */
} shown_node;

typedef struct {
    sl_snv_sample *sample;
    const sl_tree *tree;
    sl_snv_prior prior;
    bool *bears;         /* [node]: it is an inner one below the root, and has an event */
    size_t *branch_of;   /* [node] */
    uint32_t *distances; /* [drawn tree][node] */
    SL_ARRAY(shown_node) shown;
} finder;

static bool lies_under(const sl_tree *tree, size_t node, size_t top)
{
    while (node != SL_NONE && node != tree->root) {
        node = tree->nodes[node].parent;
        if (node == top) {
            return true;
        }
    }
    return false;
}

/* Unless the site's neighbours have shown the loss already. */
static void choose_loss(const sl_tree *tree, const sl_snv_posterior *posterior, sl_snv_call *call)
{
    double best = call->loss_branch == SL_NONE ? 0.5 : 1;

    for (size_t node = tree->leaves; node < tree->size; node++) {
        for (int allele = 0; allele < 2; allele++) {
            if (posterior->losses[node][allele] > best) {
                best = posterior->losses[node][allele];
                call->loss_branch = node;
                call->loses_reference = allele;
            }
        }
    }
}

/* For now, the call's branches are nodes. */
static sl_status place_call(void *context, size_t index, sl_snv_desk *desk, sl_error *error)
{
    const finder *self = context;
    const sl_tree *tree = self->tree;
    sl_snv_call *call = &self->sample->calls.items[index];
    const double *histories = desk->posterior.histories;
    double *gains = desk->posterior.gains;

    (void)error;
    if (!sl_snv_is_real(call)) {
        call->loss_branch = SL_NONE;
        return SL_OK;
    }
    sl_snv_believe(self->sample->model, &self->prior, call->site, desk);
    gains[tree->root] +=
        histories[SL_TRUNK] + histories[SL_TRUNK_HOMOZYGOUS] + histories[SL_TRUNK_THEN_LOSS];
    size_t best = tree->root;
    double on_tree = 0;
    for (size_t node = 0; node < tree->size; node++) {
        best = gains[node] > gains[best] ? node : best;
        on_tree += gains[node];
    }
    if (on_tree > histories[SL_OFF_TREE]) {
        best = call->verdict == SL_GERMLINE ? tree->root : best;
        call->branch = best;
        call->branch_chance = fmin(gains[best] / (on_tree + histories[SL_OFF_TREE]), 1);
        choose_loss(tree, &desk->posterior, call);
    }
    if (!lies_under(tree, call->loss_branch, call->branch)) {
        call->loss_branch = SL_NONE;
    }
    return SL_OK;
}

static int larger_first(const void *first, const void *second)
{
    const shown_node *a = first;
    const shown_node *b = second;

    return a->cells != b->cells ? SL_COMPARE(b->cells, a->cells) : SL_COMPARE(a->node, b->node);
}

static sl_status list_shown(finder *self, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_tree *tree = self->tree;
    uint32_t *cells = NULL;

    SL_ALLOC(cells, 2 * tree->size);
    uint32_t *nearest = cells + tree->size; /* at the node or above it */
    sl_tree_count_leaves(tree, self->prior.order, cells);
    for (size_t i = 0; i < tree->size; i++) {
        uint32_t node = self->prior.order[i];
        uint32_t above = i ? nearest[tree->nodes[node].parent] : SL_NO_NODE;
        bool shown = i == 0 || self->bears[node] || sl_tree_is_leaf(tree, node);
        nearest[node] = shown ? node : above;
        if (shown) {
            SL_PUSH(self->shown, (shown_node){node, cells[node], above});
        }
    }
    SL_SORT(self->shown, larger_first);
out:
    free(cells);
    return status;
}

/* Numbers the shown nodes depth first, with the larger clades first. */
static sl_status number_branches(finder *self, sl_error *error)
{
    sl_status status = SL_OK;
    size_t *below = NULL; /* [node]: shown nodes under it */

    SL_ALLOC(below, 2 * self->tree->size);
    size_t *next_free = below + self->tree->size;
    SL_ALLOC(self->sample->branches.items, self->shown.count);
    self->sample->branches.count = self->shown.count;
    for (size_t i = self->shown.count; i-- > 1;) {
        below[self->shown.items[i].above] += 1 + below[self->shown.items[i].node];
    }
    for (size_t i = 0; i < self->shown.count; i++) {
        shown_node at = self->shown.items[i];
        size_t branch = i ? next_free[at.above] : 0;
        if (i > 0) {
            next_free[at.above] += 1 + below[at.node];
        }
        next_free[at.node] = branch + 1;
        self->branch_of[at.node] = branch;
        self->sample->branches.items[branch] =
            (sl_snv_branch){.parent = i ? self->branch_of[at.above] : SL_NONE,
                            .cell = sl_tree_is_leaf(self->tree, at.node) ? at.node : SL_NONE,
                            .cells = at.cells,
                            .support = self->bears[at.node] ? 0 : NAN,
                            .stability = self->bears[at.node] ? 0 : NAN};
    }
out:
    free(below);
    return status;
}

static sl_status compare_tree(void *context, size_t index, int thread, sl_error *error)
{
    const finder *self = context;

    (void)thread;
    return sl_tree_transfer_distances(self->tree, &self->sample->drawn.items[index], self->bears,
                                      self->distances + index * self->tree->size, error);
}

static void take_support(const finder *self)
{
    size_t trees = self->sample->drawn.count;

    for (size_t node = 0; node < self->tree->size; node++) {
        sl_snv_branch *branch = &self->sample->branches.items[self->branch_of[node]];
        size_t same = 0;
        size_t moved = 0;
        if (!self->bears[node]) {
            continue;
        }
        for (size_t tree = 0; tree < trees; tree++) {
            same += self->distances[tree * self->tree->size + node] == 0;
            moved += self->distances[tree * self->tree->size + node];
        }
        branch->support = (double)same / (double)trees;
        branch->stability = 1 - (double)moved / (double)(trees * (branch->cells - 1));
    }
}

static void mark_events(finder *self)
{
    for (size_t i = 0; i < self->sample->calls.count; i++) {
        const sl_snv_call *call = &self->sample->calls.items[i];
        size_t nodes[] = {call->branch, call->loss_branch};
        for (size_t k = 0; k < SL_COUNT_OF(nodes); k++) {
            if (nodes[k] != SL_NONE && nodes[k] >= self->tree->leaves) {
                self->bears[nodes[k]] = nodes[k] != self->tree->root;
            }
        }
    }
}

static void count_events(const finder *self)
{
    sl_snv_sample *sample = self->sample;

    for (size_t i = 0; i < sample->calls.count; i++) {
        sl_snv_call *call = &sample->calls.items[i];
        if (call->branch != SL_NONE) {
            call->branch = self->branch_of[call->branch];
            sample->branches.items[call->branch].snvs += call->verdict == SL_PASS;
        }
        if (call->loss_branch != SL_NONE) {
            call->loss_branch = self->branch_of[call->loss_branch];
            sample->branches.items[call->loss_branch].losses++;
        }
    }
    for (size_t cell = 0; cell < sample->cells.count; cell++) {
        sample->cells.items[cell].branch = self->branch_of[cell];
    }
}

sl_status sl_snv_find_branches(sl_run *run, sl_snv_sample *sample, sl_error *error)
{
    sl_status status = SL_OK;
    finder self = {.sample = sample, .tree = &sample->tree};

    SL_ALLOC(self.bears, self.tree->size);
    SL_ALLOC(self.branch_of, self.tree->size);
    SL_ALLOC(self.distances, sample->drawn.count * self.tree->size);
    SL_TRY(sl_snv_prior_set(&self.prior, self.tree, sample->model->shares, error));
    sl_snv_loop loop = {.count = sample->calls.count, .task = place_call, .context = &self};
    SL_TRY(sl_snv_run_loop(run, sample->cells.count, loop, error));
    mark_events(&self);
    SL_TRY(list_shown(&self, error));
    SL_TRY(number_branches(&self, error));
    count_events(&self);
    SL_TRY(sl_run_parallel(run, sample->drawn.count, compare_tree, &self, error));
    take_support(&self);
out:
    sl_snv_prior_free(&self.prior);
    free(self.bears);
    free(self.branch_of);
    free(self.distances);
    free(self.shown.items);
    return status;
}
