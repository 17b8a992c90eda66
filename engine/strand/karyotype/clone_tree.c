#include "engine/strand/karyotype/clone_tree.h"

#include <math.h>

#include "engine/base/names.h"
#include "engine/stats/mixture.h"

/* The chance that a cell differs from its clone at an event, however sure its reads are. */
static const double EXCEPTION = 0.005;
/* A new clone, like an event that follows no clone, has a share to fit; the second is less likely.
 */
static const double NEW_CLONE_PENALTY = 2;
static const double UNPLACED_PENALTY = 3;
static const double LEAST_CELLS = 1.5;
enum { WEIGHT_ROUNDS = 10, MOST_TRIALS = 16 };

bool sl_clone_descends(const sl_clone *clones, size_t clone, size_t ancestor)
{
    while (clone != SL_NONE && clone != ancestor) {
        clone = clones[clone].parent;
    }
    return clone != SL_NONE;
}

static void clear(sl_clone_tree *tree)
{
    tree->count = 1;
    tree->clones[0] = (sl_clone){SL_NONE, 1};
    tree->score = 0;
    for (size_t i = 0; i < tree->cells * SL_MAX_CLONES; i++) {
        tree->posteriors[i] = i % SL_MAX_CLONES == 0;
    }
}

sl_status sl_clone_tree_init(sl_clone_tree *tree, size_t cells, sl_error *error)
{
    sl_status status = SL_OK;

    *tree = (sl_clone_tree){.cells = cells};
    SL_ALLOC(tree->posteriors, cells * SL_MAX_CLONES);
    SL_ALLOC(tree->ratios, 2 * cells);
    clear(tree);
out:
    return status;
}

void sl_clone_tree_free(sl_clone_tree *tree)
{
    free(tree->posteriors);
    free(tree->ratios);
    tree->posteriors = tree->ratios = NULL;
}

/* The log-likelihood gained over nobody's carrying the event, if the clone and its descendants do.
 */
static double gain_on(const sl_clone_tree *self, size_t clone)
{
    bool carries[SL_MAX_CLONES];
    double gain = 0;

    for (size_t k = 0; k < self->count; k++) {
        carries[k] = sl_clone_descends(self->clones, k, clone);
    }
    for (size_t cell = 0; cell < self->cells; cell++) {
        double chance = 0;
        for (size_t k = clone; k < self->count; k++) {
            chance += carries[k] * self->posteriors[cell * SL_MAX_CLONES + k];
        }
        gain += log1p(fmin(chance, 1) * (self->ratios[cell] - 1));
    }
    return gain;
}

/* The same, if a share of the clone's own cells do. */
static double gain_below(const sl_clone_tree *self, size_t clone, double *share)
{
    double *diluted = self->ratios + self->cells;

    for (size_t cell = 0; cell < self->cells; cell++) {
        diluted[cell] =
            1 + self->posteriors[cell * SL_MAX_CLONES + clone] * (self->ratios[cell] - 1);
    }
    return sl_mixture_share(diluted, self->cells, share);
}

static size_t split(sl_clone_tree *self, size_t parent, double share)
{
    size_t child = self->count++;

    self->clones[child] = (sl_clone){parent, share * self->clones[parent].share};
    self->clones[parent].share *= 1 - share;
    for (size_t cell = 0; cell < self->cells; cell++) {
        double *posteriors = self->posteriors + cell * SL_MAX_CLONES;
        posteriors[child] = share * posteriors[parent];
        posteriors[parent] *= 1 - share;
    }
    return child;
}

/* Multiplies each cell's posteriors by the clones' factors. `sums` receives the new ones' totals.
 */
static void reweigh(sl_clone_tree *self, const double *factors, const bool *carries, double *sums)
{
    for (size_t k = 0; k < self->count; k++) {
        sums[k] = 0;
    }
    for (size_t cell = 0; cell < self->cells; cell++) {
        double *posteriors = self->posteriors + cell * SL_MAX_CLONES;
        double total = 0;
        for (size_t k = 0; k < self->count; k++) {
            /* The floor lets later events bring a cell back. */
            posteriors[k] = fmax(posteriors[k], 1e-200) * factors[k] *
                            (carries && carries[k] ? self->ratios[cell] : 1);
            total += posteriors[k];
        }
        for (size_t k = 0; k < self->count; k++) {
            sums[k] += posteriors[k] /= total;
        }
    }
}

/* Takes in the event's evidence, and fits the clones' shares again by EM. */
static void attach(sl_clone_tree *self, size_t clone)
{
    bool carries[SL_MAX_CLONES];
    double factors[SL_MAX_CLONES] = {0};
    double sums[SL_MAX_CLONES] = {0};

    for (size_t k = 0; k < self->count; k++) {
        carries[k] = sl_clone_descends(self->clones, k, clone);
        factors[k] = 1;
    }
    reweigh(self, factors, carries, sums);
    for (int round = 0; round < WEIGHT_ROUNDS; round++) {
        for (size_t k = 0; k < self->count; k++) {
            double share = (sums[k] + EXCEPTION) / (double)self->cells;
            factors[k] = share / self->clones[k].share;
            self->clones[k].share = share;
        }
        reweigh(self, factors, NULL, sums);
    }
}

size_t sl_clone_tree_add(sl_clone_tree *tree, const float *log_ratios)
{
    double fitting = log((double)tree->cells) / 2;
    double share = 0;
    size_t best = SL_NONE;
    double best_share = 0; /* above 0 for a new child of `best` */

    for (size_t cell = 0; cell < tree->cells; cell++) {
        double ratio = sl_bounded_ratio(log_ratios[cell]);
        tree->ratios[cell] =
            (EXCEPTION + (1 - EXCEPTION) * ratio) / (1 - EXCEPTION + EXCEPTION * ratio);
    }
    double best_gain =
        sl_mixture_share(tree->ratios, tree->cells, &share) - fitting - UNPLACED_PENALTY;
    for (size_t clone = 0; clone < tree->count; clone++) {
        double on = gain_on(tree, clone);
        double below = gain_below(tree, clone, &share) - fitting - NEW_CLONE_PENALTY;
        bool room = tree->count < SL_MAX_CLONES &&
                    share * tree->clones[clone].share * (double)tree->cells >= LEAST_CELLS;
        if (on > best_gain || (room && below > best_gain)) {
            best = clone;
            best_share = room && below > on ? share : 0;
            best_gain = best_share > 0 ? below : on;
        }
    }
    tree->score += best_gain;
    best = best_share > 0 ? split(tree, best, best_share) : best;
    if (best != SL_NONE) {
        attach(tree, best);
    }
    return best;
}

typedef struct {
    bool put_off;
    bool founds; /* a clone, in the tree as it was last grown */
} event_marks;

/* Returns the last event that found no place though it came in its turn, or 0. */
static size_t grow(sl_clone_tree *tree, const float *const *log_ratios, size_t count,
                   event_marks *marks, size_t *places)
{
    size_t last_barred = 0;

    clear(tree);
    for (int late = 0; late < 2; late++) {
        for (size_t i = 0; i < count; i++) {
            size_t clones = tree->count;
            if (marks[i].put_off == late) {
                places[i] = sl_clone_tree_add(tree, log_ratios[i]);
                marks[i].founds = tree->count > clones;
                last_barred = places[i] == SL_NONE && !late ? i : last_barred;
            }
        }
    }
    return last_barred;
}

sl_status sl_clone_tree_build(sl_clone_tree *tree, const float *const *log_ratios, size_t count,
                              size_t *places, sl_error *error)
{
    sl_status status = SL_OK;
    event_marks *marks = NULL;

    SL_ALLOC(marks, count);
    size_t last_barred = grow(tree, log_ratios, count, marks, places);
    for (size_t i = 0, trials = 0; i < last_barred && trials < MOST_TRIALS; i++) {
        double score = tree->score;
        if (marks[i].founds) {
            trials++;
            marks[i].put_off = true;
            last_barred = grow(tree, log_ratios, count, marks, places);
            marks[i].put_off = tree->score > score + NEW_CLONE_PENALTY;
            last_barred =
                marks[i].put_off ? last_barred : grow(tree, log_ratios, count, marks, places);
        }
    }
out:
    free(marks);
    return status;
}
