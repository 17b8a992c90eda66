#include "engine/snv/chain.h"

#include <math.h>

#include "engine/base/array.h"

enum { STEPS_BETWEEN_POLLS = 256 };
static const double SHORTEST_BRANCH = 1e-6;

static void drop_panel(sl_snv_chain *self)
{
    sl_snv_events_free(&self->events);
    free(self->changes);
    free(self->turns);
    free(self->sums.partials);
    self->changes = NULL;
    self->turns = NULL;
    self->sums.partials = NULL;
}

sl_status sl_snv_chain_use(sl_snv_chain *chain, sl_snv_panel panel, sl_error *error)
{
    sl_status status = SL_OK;

    drop_panel(chain);
    chain->panel = panel;
    SL_TRY(sl_snv_events_init(&chain->events, chain->tree.leaves, panel.count, error));
    SL_ALLOC(chain->changes, panel.count);
    SL_ALLOC(chain->turns, panel.count);
    SL_ALLOC(chain->sums.partials, chain->tree.size);
out:
    return status;
}

void sl_snv_chain_free(sl_snv_chain *chain)
{
    drop_panel(chain);
    sl_snv_prior_free(&chain->prior);
    sl_tree_free(&chain->tree);
}

static void put_event(sl_snv_chain *self, size_t site, uint32_t node, int before, int after)
{
    uint8_t change = (uint8_t)(before * SL_GENOTYPES + after);

    for (size_t cell = 0; cell < self->tree.leaves && self->changes[site] != change; cell++) {
        const float *states = self->panel.sites[site].states[cell];
        self->events.ratios[cell * self->panel.count + site] = logf(states[after] / states[before]);
    }
    self->changes[site] = change;
    sl_snv_events_put(&self->events, (uint32_t)site, node);
}

/* A site gives the tree one event. Where a subclonal SNV is lost again, that is the SNV alone, as
 * the loss could not move without it; the cells that lost it then pass for dropouts. */
static void place_site(sl_snv_chain *self, size_t site)
{
    sl_snv_sum_placements(&self->prior, &self->panel.sites[site], &self->sums);
    self->log_likelihood += self->sums.log_likelihood;

    sl_snv_placement drawn = sl_snv_draw_placement(&self->prior, &self->sums, &self->random);
    if (drawn.gain != SL_NO_NODE) {
        put_event(self, site, drawn.gain, SL_REFERENCE,
                  drawn.history == SL_BRANCH_HOMOZYGOUS ? SL_HOMOZYGOUS : SL_HETEROZYGOUS);
    } else if (drawn.loss != SL_NO_NODE) {
        put_event(self, site, drawn.loss, SL_HETEROZYGOUS, drawn.after_loss);
    }
}

static sl_status poll_at(size_t step, sl_run *run, sl_error *error)
{
    return run && step % STEPS_BETWEEN_POLLS == 0 ? sl_run_poll(run, error) : SL_OK;
}

sl_status sl_snv_chain_sweep(sl_snv_chain *chain, bool greedy, sl_run *run, sl_error *error)
{
    sl_status status = SL_OK;
    sl_tree *tree = &chain->tree;

    SL_TRY(sl_snv_prior_set(&chain->prior, tree, chain->panel.shares, error));
    sl_snv_events_clear(&chain->events);
    sl_random_permutation(&chain->random, chain->turns, chain->panel.count);
    chain->log_likelihood = 0;
    for (size_t turn = 0; turn < chain->panel.count; turn++) {
        SL_TRY(poll_at(turn, run, error));
        place_site(chain, chain->turns[turn]);
    }
    for (uint32_t node = 0; node < tree->size; node++) {
        SL_TRY(poll_at(node, run, error));
        if (node != tree->root) {
            sl_snv_regraft(&chain->events, tree, node, greedy ? NULL : &chain->random);
        }
    }
    for (uint32_t node = 0; node < tree->size; node++) {
        double shape = 1 + (double)sl_snv_events_on(&chain->events, node);
        tree->nodes[node].length =
            greedy ? shape : fmax(sl_random_gamma(&chain->random, shape), SHORTEST_BRANCH);
    }
out:
    return status;
}
