#include "engine/cluster/assign.h"

enum { SEQUENCES_PER_ROUND = 2048 };

/* Below this a sequence keeps its best guess, with the low probability that is left for it. */
static const double SURE_REPEAT = 0.9;
static const double LIKELY = 0.5;

sl_status sl_placer_init(sl_placer *placer, const sl_cluster_sample *sample,
                         const sl_clustering *clustering, sl_error *error)
{
    sl_status status = SL_OK;

    *placer = (sl_placer){.sample = sample, .clustering = clustering};
    SL_TRY(sl_weighing_init(&placer->weighing, sample->cells.count, error));
    SL_ALLOC(placer->reads, 2 * sample->cells.count);
out:
    return status;
}

void sl_placer_free(sl_placer *placer)
{
    sl_weighing_free(&placer->weighing);
    free(placer->stretches.items);
    free(placer->windows.items);
    free(placer->reads);
    *placer = (sl_placer){0};
}

sl_status sl_placer_place(sl_placer *placer, size_t sequence, sl_error *error)
{
    sl_status status = SL_OK;
    size_t windows = sl_cluster_window_count(placer->sample, sequence);
    size_t first_row = placer->sample->first_rows.items[sequence];

    placer->stretches.count = 0;
    if (windows == 1) {
        sl_clustering_find_origin(placer->clustering, first_row, &placer->weighing,
                                  &placer->origin);
        return SL_OK;
    }
    SL_RESERVE(placer->windows, windows);
    for (size_t i = 0; i < windows; i++) {
        sl_origin *window = &placer->windows.items[i];
        sl_clustering_find_origin(placer->clustering, first_row + i, &placer->weighing, window);
        if (placer->weighing.cells_seen == 0) {
            *window = (sl_origin){0}; /* or the prior would count once for each gap */
        }
    }
    SL_TRY(sl_follow_windows(placer->windows.items, windows, placer->clustering->chromosomes,
                             &placer->stretches, &placer->origin, error));
out:
    return status;
}

static sl_sequence_flag flag_of(const sl_placer *placer, size_t sequence)
{
    const sl_stretches *stretches = &placer->stretches;
    size_t windows = sl_cluster_window_count(placer->sample, sequence);
    const uint8_t *row_flags =
        placer->clustering->selection.flags + placer->sample->first_rows.items[sequence];
    size_t extreme = 0;

    for (size_t i = 0; i < windows; i++) {
        extreme += (row_flags[i] & SL_ROW_EXTREME) != 0;
    }
    if (placer->origin.repeat > (2 * extreme > windows ? LIKELY : SURE_REPEAT)) {
        return SL_FLAGGED_REPEAT;
    }
    for (size_t i = 1; i < stretches->count; i++) {
        if (stretches->items[i].chromosome != stretches->items[0].chromosome) {
            return SL_FLAGGED_MISJOIN;
        }
    }
    if (stretches->count > 1 || placer->origin.inverted > LIKELY) {
        return SL_FLAGGED_INVERSION;
    }
    if (placer->origin.mixed > SURE_REPEAT) {
        return SL_FLAGGED_MIXED;
    }
    return 2 * extreme > windows ? SL_FLAGGED_HIGH_COVERAGE : SL_NOT_FLAGGED;
}

static sl_status assign_sequence(sl_placer *placer, size_t sequence, sl_assignment *result,
                                 sl_error *error)
{
    sl_status status = SL_OK;
    size_t count = sl_cluster_sequence_reads(placer->sample, sequence, placer->reads);
    const double *labels = placer->origin.labels;

    *result = (sl_assignment){.flag = SL_FLAGGED_NO_READS};
    for (const sl_cell_reads *reads = placer->reads; reads < placer->reads + count; reads++) {
        if (!placer->clustering->mixture.dropped[reads->cell]) {
            result->cells++;
            result->reads += reads->watson + reads->crick;
        }
    }
    if (result->cells == 0) {
        return SL_OK;
    }
    SL_TRY(sl_placer_place(placer, sequence, error));
    size_t best = sl_likeliest_label(placer->clustering, &placer->origin, SL_NONE);
    size_t second = sl_likeliest_label(placer->clustering, &placer->origin, best);
    result->label = (uint16_t)best;
    result->probability = (float)labels[best];
    result->runner_up = (uint16_t)second;
    result->runner_up_probability = (float)labels[second];
    result->flag = flag_of(placer, sequence);
out:
    return status;
}

typedef struct {
    const sl_cluster_sample *sample;
    const sl_clustering *clustering;
    sl_assignment *assignments;
} assigner;

static sl_status assign_round(void *context, size_t round, int thread, sl_error *error)
{
    const assigner *self = context;
    sl_status status = SL_OK;
    size_t end = SL_MIN((round + 1) * SEQUENCES_PER_ROUND, self->sample->sequences.count);
    sl_placer placer = {0};

    (void)thread;
    SL_TRY(sl_placer_init(&placer, self->sample, self->clustering, error));
    for (size_t sequence = round * SEQUENCES_PER_ROUND; sequence < end; sequence++) {
        SL_TRY(assign_sequence(&placer, sequence, &self->assignments[sequence], error));
    }
out:
    sl_placer_free(&placer);
    return status;
}

sl_status sl_cluster_assign(sl_run *run, const sl_cluster_sample *sample,
                            const sl_clustering *clustering, sl_assignment **assignments,
                            sl_error *error)
{
    sl_status status = SL_OK;
    size_t rounds = (sample->sequences.count + SEQUENCES_PER_ROUND - 1) / SEQUENCES_PER_ROUND;

    SL_ALLOC(*assignments, sample->sequences.count);
    SL_TRY(sl_run_parallel(run, rounds, assign_round, &(assigner){sample, clustering, *assignments},
                           error));
out:
    return status;
}
