/* From the joined tree to trees drawn from the posterior. Chains run in rounds, between which the
 * model is fitted again; then trees are drawn from them, and last each climbs to its best tree. */
#include <string.h>

#include "engine/snv/chain.h"
#include "engine/snv/desks.h"
#include "engine/snv/estimate.h"

enum { CHAINS = 4, ROUNDS = 4, STEPS_A_ROUND = 2, DRAWS_A_CHAIN = 12, GREEDY_SWEEPS = 4 };
/* Trees are drawn from at most this many genotypes, but from that many sites in any case. */
enum { MOST_GENOTYPES = 1000000, LEAST_MOST_SITES = 3000 };

typedef enum { SETTLING, DRAWING, CLIMBING } phase;

typedef struct {
    sl_run *run;
    sl_snv_sample *sample;
    sl_snv_model *model;
    size_t *chosen, count;
    sl_snv_leaves *sites;
    float (*states)[SL_GENOTYPES];
    sl_snv_chain chains[CHAINS];

    phase phase;
    size_t sweeps;      /* of this phase */
    size_t done, total; /* sweeps of a chain, for the progress */
} search;

/* The chains know no cell's own chance of a lapse, which would excuse it for being misplaced. */
static sl_status copy_model(search *self, sl_error *error)
{
    const sl_snv_model *model = self->sample->model;

    self->model = sl_snv_model_new(model->cell_count);
    if (!self->model) {
        return sl_fail_memory(error);
    }
    sl_snv_cell_rates *cells = self->model->cells;
    *self->model = *model;
    self->model->cells = cells;
    for (size_t cell = 0; cell < model->cell_count; cell++) {
        cells[cell] = model->cells[cell];
        cells[cell].lapse = model->usual_lapse;
    }
    return SL_OK;
}

static sl_status copy_leaves(void *context, size_t index, sl_snv_desk *desk, sl_error *error)
{
    search *self = context;
    size_t cells = self->sample->cells.count;

    (void)error;
    sl_snv_weigh(self->model, &self->sample->sites.items[self->chosen[index]], &desk->evidence);
    self->sites[index] = desk->evidence.leaves;
    self->sites[index].states = memcpy(self->states + index * cells, desk->evidence.leaves.states,
                                       cells * sizeof *self->states);
    return SL_OK;
}

static void drop_panel(search *self)
{
    sl_snv_model_free(self->model);
    free(self->chosen);
    free(self->sites);
    free(self->states);
    self->model = NULL;
    self->chosen = NULL;
    self->sites = NULL;
    self->states = NULL;
}

static sl_status make_panel(search *self, sl_error *error)
{
    sl_status status = SL_OK;
    size_t cells = self->sample->cells.count;
    size_t most = SL_MAX(MOST_GENOTYPES / cells, LEAST_MOST_SITES);

    drop_panel(self);
    SL_TRY(copy_model(self, error));
    SL_TRY(sl_snv_choose_sites(self->sample, most, &self->chosen, &self->count, error));
    double bytes = (double)(self->count * cells * (SL_GENOTYPES + CHAINS) * sizeof(float));
    SL_TRY(sl_run_check_memory(self->run, bytes, "the search for the tree", "Give fewer cells.",
                               error));
    SL_ALLOC(self->sites, self->count);
    SL_ALLOC(self->states, self->count * cells);
    sl_snv_loop loop = {.count = self->count, .task = copy_leaves, .context = self};
    SL_TRY(sl_snv_run_loop(self->run, cells, loop, error));
    for (size_t i = 0; i < CHAINS; i++) {
        sl_snv_panel panel = {self->sites, self->count, self->model->shares};
        SL_TRY(sl_snv_chain_use(&self->chains[i], panel, error));
    }
out:
    return status;
}

static sl_status run_chain(void *context, size_t index, int thread, sl_error *error)
{
    sl_status status = SL_OK;
    search *self = context;
    sl_snv_chain *chain = &self->chains[index];
    size_t drawn = 0;

    (void)thread;
    for (size_t sweep = 1; sweep <= self->sweeps; sweep++) {
        double done = (double)self->done + (double)(index * self->sweeps + sweep) / CHAINS;
        SL_TRY(sl_snv_chain_sweep(chain, self->phase == CLIMBING, self->run, error));
        SL_TRY(sl_run_advance(self->run, done / (double)self->total, error));
        while (self->phase == DRAWING && drawn < DRAWS_A_CHAIN * sweep / self->sweeps) {
            sl_tree *copy = &self->sample->drawn.items[index * DRAWS_A_CHAIN + drawn++];
            SL_TRY(sl_tree_copy(&chain->tree, copy, error));
        }
    }
out:
    return status;
}

static sl_status run_chains(search *self, phase next, size_t sweeps, sl_error *error)
{
    self->phase = next;
    self->sweeps = sweeps;
    sl_status status = sl_parallel_for(self->run->host.threads, CHAINS, run_chain, self, error);
    self->done += sweeps;
    return status;
}

static sl_status refit_on(search *self, const sl_tree *tree, sl_error *error)
{
    sl_status status = SL_OK;

    for (int step = 0; step < STEPS_A_ROUND; step++) {
        SL_TRY(sl_snv_refit(self->run, self->sample, tree, error));
    }
    SL_TRY(make_panel(self, error));
out:
    return status;
}

static const sl_snv_chain *best_chain(const search *self)
{
    const sl_snv_chain *best = self->chains;

    for (size_t i = 1; i < CHAINS; i++) {
        best = self->chains[i].log_likelihood > best->log_likelihood ? &self->chains[i] : best;
    }
    return best;
}

sl_status sl_snv_search(sl_run *run, sl_snv_sample *sample, sl_error *error)
{
    sl_status status = SL_OK;
    size_t sweeps = (size_t)sl_run_integer(run, "sweeps");
    size_t a_round = sweeps / 2 / ROUNDS;
    search self = {.run = run, .sample = sample, .total = sweeps + GREEDY_SWEEPS};

    SL_ALLOC(sample->drawn.items, (size_t)CHAINS * DRAWS_A_CHAIN);
    sample->drawn.count = (size_t)CHAINS * DRAWS_A_CHAIN;
    for (size_t i = 0; i < CHAINS; i++) {
        self.chains[i].random = sl_random_stream((uint64_t)sl_run_integer(run, "seed"), i);
        SL_TRY(sl_tree_copy(&sample->tree, &self.chains[i].tree, error));
    }
    SL_TRY(make_panel(&self, error));
    for (int round = 0; round < ROUNDS; round++) {
        SL_TRY(run_chains(&self, SETTLING, a_round, error));
        SL_TRY(refit_on(&self, &best_chain(&self)->tree, error));
    }
    SL_TRY(run_chains(&self, DRAWING, sweeps - ROUNDS * a_round, error));
    SL_TRY(run_chains(&self, CLIMBING, GREEDY_SWEEPS, error));
    SL_TRY(sl_tree_copy(&best_chain(&self)->tree, &sample->tree, error));
    sl_run_log(run, "The tree rests on %zu sites", self.count);
out:
    for (size_t i = 0; i < CHAINS; i++) {
        sl_snv_chain_free(&self.chains[i]);
    }
    drop_panel(&self);
    return status;
}
