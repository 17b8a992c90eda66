#include "engine/strand/variants/changes.h"

#include <math.h>
#include <string.h>

#include "engine/stats/distributions.h"

/* The alternatives to no change: few cells that change much, up to most that change little. */
static const struct {
    double share; /* of the cells */
    double size;  /* the variance of a change, in variances of the noise */
} models[SL_CHANGE_MODELS] = {{0.01, 40}, {0.08, 15}, {0.3, 6}, {0.8, 1.5}};

/* Gains are tabulated by a cell's chi-square, and rise in a straight line past the table. */
static const float STEPS_PER_UNIT = 4;
static const float TABLE_END = (SL_CHANGE_STEPS - 1) / 4.0F;
/* Anscombe's offset makes the square root of a count nearly normal. */
static const float ANSCOMBE = 0.375F;
/* Pooled depth has heavy tails, since mappability changes in steps too. */
static const double POOLED_DEGREES = 30;
static const double POOLED_PENALTY = 2;
/* A cut is judged against one neighbour only, and so needs less than a stretch. */
static const double CUT_PENALTY_SHARE = 0.6;
enum { GRID_STEPS_PER_LENGTH = 3 };

sl_status sl_changes_init(sl_changes *changes, size_t bins, size_t cells, sl_error *error)
{
    sl_status status = SL_OK;

    *changes = (sl_changes){.bins = bins, .cells = cells, .amplified = INFINITY};
    SL_ALLOC(changes->sums, (bins + 1) * SL_CHANNELS * cells);
    SL_ALLOC(changes->wave_variances, cells);
    SL_ALLOC(changes->pooled, bins + 1);
    SL_ALLOC(changes->spreads, bins + 1);
    SL_ALLOC(changes->scratch, cells);
    for (size_t step = 0; step < SL_CHANGE_STEPS; step++) {
        for (size_t k = 0; k < SL_CHANGE_MODELS; k++) {
            double size = models[k].size;
            double factor = (double)step / STEPS_PER_UNIT / 2 * size / (1 + size) - log1p(size);
            changes->gains[step][k] =
                (float)sl_log_add(log1p(-models[k].share), log(models[k].share) + factor);
        }
    }
out:
    return status;
}

void sl_changes_free(sl_changes *changes)
{
    free(changes->sums);
    free(changes->wave_variances);
    free(changes->pooled);
    free(changes->spreads);
    free(changes->scratch);
    changes->sums = NULL;
}

static inline float root(float count)
{
    return sqrtf(fabsf(count) + ANSCOMBE); /* rounding can leave a zero just below it */
}

/* Chi-square for one strand: `inside` of its reads lie in the stretch, where `due` are expected. */
static inline float misfit(float inside, float due, float all)
{
    float within = root(inside) - root(due);
    float without = root(all - inside) - root(all - due);
    return 4 * (within * within + without * without);
}

static void score_cells(const sl_changes *self, sl_range region, sl_range stretch,
                        float *restrict scores)
{
    size_t cells = self->cells;
    const float *start = sl_changes_sums(self, region.from, 0);
    const float *end = sl_changes_sums(self, region.to, 0);
    const float *from = sl_changes_sums(self, stretch.from, 0);
    const float *to = sl_changes_sums(self, stretch.to, 0);
    const float *waves = self->wave_variances;

    for (size_t w = 0; w < cells; w++) {
        size_t c = w + SL_CRICK_SEEN * cells;
        size_t w_due = w + SL_WATSON_DUE * cells;
        size_t c_due = w + SL_CRICK_DUE * cells;
        float watson = end[w] - start[w];
        float crick = end[c] - start[c];
        float watson_due = watson * (to[w_due] - from[w_due]) / (end[w_due] - start[w_due] + 1e-6F);
        float crick_due = crick * (to[c_due] - from[c_due]) / (end[c_due] - start[c_due] + 1e-6F);
        float due = watson_due + crick_due;
        float all = watson + crick + 1e-6F;
        scores[w] = (misfit(to[w] - from[w], watson_due, watson) +
                     misfit(to[c] - from[c], crick_due, crick)) *
                    all / (all + waves[w] * fabsf(due * (all - due)));
    }
}

static double pooled_gain(const sl_changes *self, sl_range region, sl_range stretch)
{
    size_t inside = sl_range_length(stretch);
    size_t outside = sl_range_length(region) - inside;
    double within = self->pooled[stretch.to] - self->pooled[stretch.from];
    double without = self->pooled[region.to] - self->pooled[region.from] - within;
    double step = within / (double)inside - without / (double)outside;
    double variance = self->spreads[inside] * self->spreads[inside] +
                      self->spreads[outside] * self->spreads[outside];

    if (step * step < POOLED_PENALTY * variance) {
        return 0;
    }
    return fmax(0, -sl_student_log(step / sqrt(variance), POOLED_DEGREES) - POOLED_PENALTY);
}

double sl_changes_gain(const sl_changes *changes, sl_range region, sl_range stretch)
{
    float sums[SL_CHANGE_MODELS] = {0};
    double beyond = 0;
    double best = -INFINITY;

    if (sl_range_length(stretch) == sl_range_length(region)) {
        return best;
    }
    score_cells(changes, region, stretch, changes->scratch);
    for (size_t cell = 0; cell < changes->cells; cell++) {
        float score = changes->scratch[cell];
        if (!(score < TABLE_END)) {
            beyond += score - TABLE_END;
            score = TABLE_END;
        }
        const float *gains = changes->gains[(int)(score * STEPS_PER_UNIT + 0.5F)];
        for (size_t k = 0; k < SL_CHANGE_MODELS; k++) {
            sums[k] += gains[k];
        }
    }
    for (size_t k = 0; k < SL_CHANGE_MODELS; k++) {
        double gain = sums[k] + beyond / 2 * models[k].size / (1 + models[k].size);
        best = SL_MAX(best, gain);
    }
    return best + pooled_gain(changes, region, stretch);
}

static bool try_stretch(const sl_changes *self, sl_range region, sl_range stretch, sl_range *best,
                        double *best_gain)
{
    double gain = sl_changes_gain(self, region, stretch);
    bool better = gain > *best_gain;

    *best = better ? stretch : *best;
    *best_gain = better ? gain : *best_gain;
    return better;
}

sl_range sl_changes_best(const sl_changes *changes, sl_range region, double *gain)
{
    sl_range best = region;

    *gain = -INFINITY;
    for (size_t length = 1; length < sl_range_length(region); length += (length + 1) / 2) {
        size_t step = (length + GRID_STEPS_PER_LENGTH - 1) / GRID_STEPS_PER_LENGTH;
        for (size_t from = region.from; from + length < region.to + step; from += step) {
            size_t to = SL_MIN(from + length, region.to);
            try_stretch(changes, region, (sl_range){to - length, to}, &best, gain);
        }
    }
    for (bool moved = isfinite(*gain); moved;) {
        size_t reach = sl_range_length(best) / 2 + 1;
        moved = false;
        for (size_t from = best.from - SL_MIN(reach, best.from - region.from),
                    last = SL_MIN(best.from + reach, best.to - 1);
             from <= last; from++) {
            moved |= try_stretch(changes, region, (sl_range){from, best.to}, &best, gain);
        }
        for (size_t to = SL_MAX(best.from + 1, best.to - SL_MIN(reach, best.to)),
                    last = SL_MIN(best.to + reach, region.to);
             to <= last; to++) {
            moved |= try_stretch(changes, region, (sl_range){best.from, to}, &best, gain);
        }
    }
    return best;
}

static double penalty_in(const sl_changes *self, sl_range region, double penalty)
{
    double length = (double)sl_range_length(region);
    bool amplified = self->pooled[region.to] - self->pooled[region.from] > self->amplified * length;

    return amplified ? fmin(penalty, log(length) / 2) : penalty;
}

static sl_status insert_cut(sl_cuts *cuts, size_t index, size_t at, sl_error *error)
{
    sl_status status = SL_OK;

    SL_RESERVE(*cuts, cuts->count + 1);
    memmove(cuts->items + index + 1, cuts->items + index, (cuts->count++ - index) * sizeof at);
    cuts->items[index] = at;
out:
    return status;
}

/* Moves the cut to its best place between its neighbours, and returns what it gains there beyond
 * its penalty. */
static double settle_cut(const sl_changes *self, size_t *cut, double penalty)
{
    sl_range region = {cut[-1], cut[1]};
    sl_range best = {region.from, *cut};
    double gain = sl_changes_gain(self, region, best);
    /* Further away than this, it would become another change's cut. */
    size_t reach = SL_MIN(*cut - region.from, region.to - *cut) / 2 + 1;

    for (size_t at = *cut - reach; at <= *cut + reach; at++) {
        if (at > region.from && at < region.to) {
            try_stretch(self, region, (sl_range){region.from, at}, &best, &gain);
        }
    }
    *cut = best.to;
    return gain - CUT_PENALTY_SHARE * penalty_in(self, region, penalty);
}

static sl_status prune(const sl_changes *self, double penalty, sl_cuts *cuts, sl_error *error)
{
    sl_status status = SL_OK;
    double *gains = NULL;

    SL_ALLOC(gains, cuts->count);
    for (size_t i = 1; i + 1 < cuts->count; i++) {
        gains[i] = settle_cut(self, &cuts->items[i], penalty);
    }
    while (cuts->count > 2) {
        size_t weakest = 1;
        for (size_t i = 2; i + 1 < cuts->count; i++) {
            weakest = gains[i] < gains[weakest] ? i : weakest;
        }
        if (gains[weakest] >= 0) {
            break;
        }
        size_t after = --cuts->count - weakest;
        memmove(cuts->items + weakest, cuts->items + weakest + 1, after * sizeof *cuts->items);
        memmove(gains + weakest, gains + weakest + 1, after * sizeof *gains);
        for (size_t i = SL_MAX(weakest - 1, 1); i <= weakest && i + 1 < cuts->count; i++) {
            gains[i] = settle_cut(self, &cuts->items[i], penalty);
        }
    }
out:
    free(gains);
    return status;
}

sl_status sl_changes_find(const sl_changes *changes, double penalty,
                          sl_status (*poll)(void *, sl_error *), void *context, sl_cuts *cuts,
                          sl_error *error)
{
    sl_status status = SL_OK;

    cuts->count = 0;
    SL_PUSH(*cuts, 0);
    SL_PUSH(*cuts, changes->bins);
    for (size_t i = 0; i + 1 < cuts->count;) {
        sl_range region = {cuts->items[i], cuts->items[i + 1]};
        double gain = 0;
        SL_TRY(poll ? poll(context, error) : SL_OK);
        sl_range best = sl_changes_best(changes, region, &gain);
        if (gain < penalty_in(changes, region, penalty)) {
            i++;
            continue;
        }
        SL_TRY(best.to < region.to ? insert_cut(cuts, i + 1, best.to, error) : SL_OK);
        SL_TRY(best.from > region.from ? insert_cut(cuts, i + 1, best.from, error) : SL_OK);
    }
    SL_TRY(prune(changes, penalty, cuts, error));
out:
    return status;
}
