#include "engine/snv/desks.h"

enum { SITES_A_ROUND = 8 };

typedef struct {
    sl_run *run;
    size_t cells;
    sl_snv_loop loop;
    sl_snv_desk *desks[SL_MAX_THREADS];
} office;

static sl_status open_desk(const office *self, sl_snv_desk **opened, sl_error *error)
{
    sl_status status = SL_OK;

    SL_ALLOC(*opened, 1);
    sl_snv_desk *desk = *opened;
    SL_TRY(sl_snv_evidence_init(&desk->evidence, self->cells, error));
    SL_TRY(sl_snv_posterior_init(&desk->posterior, self->cells, error));
    SL_TRY(sl_snv_posterior_init(&desk->mean, self->cells, error));
    SL_ALLOC(desk->sums.partials, 2 * self->cells);
    SL_ALLOC(desk->sums.flows, 2 * self->cells);
    SL_ALLOC(desk->scratch, self->loop.scratch);
    desk->tally = self->loop.tally ? sl_snv_tally_new(self->cells) : NULL;
    SL_TRY(desk->tally || !self->loop.tally ? SL_OK : sl_fail_memory(error));
out:
    return status;
}

static void close_desk(sl_snv_desk *desk)
{
    sl_snv_evidence_free(&desk->evidence);
    sl_snv_posterior_free(&desk->posterior);
    sl_snv_posterior_free(&desk->mean);
    free(desk->sums.partials);
    free(desk->sums.flows);
    free(desk->scratch);
    free(desk->tally);
    free(desk);
}

static sl_status work(void *context, size_t round, int thread, sl_error *error)
{
    sl_status status = SL_OK;
    office *self = context;
    const sl_snv_loop *loop = &self->loop;
    size_t first = round * SITES_A_ROUND;

    SL_TRY(sl_run_advance(self->run, loop->advances * (double)first / (double)loop->count, error));
    SL_TRY(self->desks[thread] ? SL_OK : open_desk(self, &self->desks[thread], error));
    for (size_t index = first; index < SL_MIN(first + SITES_A_ROUND, loop->count); index++) {
        SL_TRY(loop->task(loop->context, index, self->desks[thread], error));
    }
out:
    return status;
}

sl_status sl_snv_run_loop(sl_run *run, size_t cells, sl_snv_loop loop, sl_error *error)
{
    office self = {.run = run, .cells = cells, .loop = loop};
    size_t rounds = (loop.count + SITES_A_ROUND - 1) / SITES_A_ROUND;
    sl_status status = sl_parallel_for(run->host.threads, rounds, work, &self, error);

    for (int thread = 0; thread < SL_MAX_THREADS; thread++) {
        if (self.desks[thread] && status == SL_OK && loop.tally) {
            sl_snv_tally_add(loop.tally, self.desks[thread]->tally, cells);
        }
        if (self.desks[thread]) {
            close_desk(self.desks[thread]);
        }
    }
    return status;
}

void sl_snv_believe(const sl_snv_model *model, const sl_snv_prior *prior, const sl_snv_site *site,
                    sl_snv_desk *desk)
{
    sl_snv_weigh(model, site, &desk->evidence);
    if (!prior) {
        sl_snv_believe_freely(&desk->evidence, &desk->posterior);
        return;
    }
    sl_snv_sum_placements(prior, &desk->evidence.leaves, &desk->sums);
    sl_snv_share_out(prior, &desk->sums, &desk->posterior);
    sl_snv_believe_states(model, &desk->evidence, &desk->posterior);
}
