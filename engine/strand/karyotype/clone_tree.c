#include "engine/strand/karyotype/clone_tree.h"

#include <math.h>
#include <string.h>

#include "engine/base/names.h"
#include "engine/stats/distributions.h"
#include "engine/stats/mixture.h"

/* A single change that may recur founds a clone only if recurrence explains so many cells worse by
 * these further log odds. That is about a tenth of the cells, and at least four. */
static const double RECURRENT_FOUNDER = 1;
static const double MIN_CELLS = 1.5;
enum { WEIGHT_ROUNDS = 10, MAX_TRIALS = 16 };

static void clear(sl_clone_tree *tree)
{
    tree->count = 1;
    tree->clones[0] = (sl_clone){.parent = SL_NONE, .share = 1};
    tree->score = 0;
    for (size_t i = 0; i < tree->cell_count * SL_MAX_CLONES; i++) {
        tree->posteriors[i] = i % SL_MAX_CLONES == 0;
    }
}

sl_status sl_clone_tree_init(sl_clone_tree *tree, const sl_strand_model *model, const size_t *cells,
                             size_t cell_count, sl_error *error)
{
    sl_status status = SL_OK;

    *tree = (sl_clone_tree){.model = model, .cells = cells, .cell_count = cell_count};
    SL_ALLOC(tree->posteriors, cell_count * SL_MAX_CLONES);
    SL_ALLOC(tree->ratios, 2 * cell_count);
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
    for (size_t cell = 0; cell < self->cell_count; cell++) {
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
    double *diluted = self->ratios + self->cell_count;

    for (size_t cell = 0; cell < self->cell_count; cell++) {
        diluted[cell] =
            1 + self->posteriors[cell * SL_MAX_CLONES + clone] * (self->ratios[cell] - 1);
    }
    return sl_mixture_share(diluted, self->cell_count, share);
}

static size_t split(sl_clone_tree *self, size_t parent, double share)
{
    size_t child = self->count++;

    self->clones[child] = (sl_clone){.parent = parent, .share = share * self->clones[parent].share};
    self->clones[parent].share *= 1 - share;
    for (size_t cell = 0; cell < self->cell_count; cell++) {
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
    for (size_t cell = 0; cell < self->cell_count; cell++) {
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
            double share = (sums[k] + self->model->clones.exception) / (double)self->cell_count;
            factors[k] = share / self->clones[k].share;
            self->clones[k].share = share;
        }
        reweigh(self, factors, NULL, sums);
    }
}

/* The likelihood ratio for the cell's lying in a clone that has the character. */
static double ratio_in(const sl_strand_model *model, const sl_character *character, size_t cell)
{
    double own = character->may_recur ? model->clones.arm_recurrence : model->clones.exception;
    double lacks = character->never_lost ? 0 : own; /* a change that recurs is as easily undone */
    double ratio = sl_bounded_ratio(character->log_ratios[cell]);

    return (lacks + (1 - lacks) * ratio) / (1 - own + own * ratio);
}

/* The log odds against so many cells' having got the character on their own. Arms differ in how
 * often that happens, which makes the number of such cells geometric. */
static double recurrence_penalty(const sl_clone_tree *self, const sl_character *character,
                                 double share)
{
    double cells = (double)self->cell_count;
    double unplaced = self->model->clones.unplaced_penalty;
    double by_chance = share * cells * log1p(1 / (cells * self->model->clones.arm_recurrence));

    return character->may_recur ? fmin(by_chance - RECURRENT_FOUNDER, unplaced) : unplaced;
}

void sl_clone_tree_add(sl_clone_tree *tree, sl_character *character)
{
    double fitting = log((double)tree->cell_count) / 2;
    double share = 0;
    double best_share = 0; /* above 0 for a new child of the best clone */
    size_t best = SL_NONE;

    for (size_t i = 0; i < tree->cell_count; i++) {
        tree->ratios[i] = ratio_in(tree->model, character, tree->cells[i]);
    }
    double anywhere = sl_mixture_share(tree->ratios, tree->cell_count, &share) - fitting;
    double recurrent = anywhere - recurrence_penalty(tree, character, share);
    /* A clone is founded on trial, since later characters may bear it out. */
    double best_gain = anywhere - tree->model->clones.unplaced_penalty;
    for (size_t clone = 0; clone < tree->count; clone++) {
        double on = gain_on(tree, clone);
        bool room = character->may_found && tree->count < SL_MAX_CLONES;
        double below =
            room ? gain_below(tree, clone, &share) - fitting - tree->model->clones.new_clone_penalty
                 : 0;
        room = room && share * tree->clones[clone].share * (double)tree->cell_count >= MIN_CELLS;
        if (on > best_gain || (room && below > best_gain)) {
            best = clone;
            best_share = room && below > on ? share : 0;
            best_gain = best_share > 0 ? below : on;
        }
    }
    character->clone = best_share > 0 ? split(tree, best, best_share) : best;
    character->margin = best == SL_NONE ? 0 : best_gain - recurrent;
    tree->score += recurrent + character->margin;
    if (best != SL_NONE && character->clone > 0) {
        attach(tree, character->clone);
    }
}

/* Bars the characters of each clone that recurrence explains as well. Returns whether any was. */
static bool bar_weak_clones(sl_character *characters, size_t count)
{
    double margins[SL_MAX_CLONES] = {0};
    bool barred = false;

    for (size_t i = 0; i < count; i++) {
        bool counted = false;
        for (size_t k = 0; k < i && characters[i].molecule; k++) {
            counted |= characters[k].molecule == characters[i].molecule &&
                       characters[k].clone == characters[i].clone;
        }
        if (characters[i].clone != SL_NONE && !counted) {
            margins[characters[i].clone] += characters[i].margin;
        }
    }
    for (size_t i = 0; i < count; i++) {
        size_t clone = characters[i].clone;
        if (clone != SL_NONE && clone > 0 && margins[clone] <= 0 && characters[i].may_found) {
            characters[i].may_found = false;
            barred = true;
        }
    }
    return barred;
}

sl_status sl_clone_tree_grow(sl_clone_tree *tree, sl_character *characters, size_t count,
                             const sl_effort *effort, sl_error *error)
{
    sl_status status = SL_OK;

    do {
        clear(tree);
        /* Those that found nothing come last, so that the clones they may lie on are there. */
        for (int turn = 0; turn < 3; turn++) {
            for (size_t i = 0; i < count; i++) {
                if ((characters[i].may_found ? characters[i].put_off : 2) == turn) {
                    SL_TRY(sl_effort_poll(effort, error));
                    sl_clone_tree_add(tree, &characters[i]);
                }
            }
        }
    } while (bar_weak_clones(characters, count));
out:
    return status;
}

/* Whether the character founded its clone, and a later one that might have found no place. */
static bool may_bar_others(const sl_character *characters, size_t count, size_t index)
{
    size_t clone = characters[index].clone;
    bool alone =
        clone != SL_NONE && clone > 0 && characters[index].may_found && !characters[index].put_off;
    bool barred = false;

    for (size_t i = 0; i < count; i++) {
        alone &= i >= index || characters[i].clone != clone;
        barred |= i > index && characters[i].clone == SL_NONE && characters[i].may_found;
    }
    return alone && barred;
}

sl_status sl_clone_tree_build(sl_clone_tree *tree, sl_character *characters, size_t count,
                              const sl_effort *effort, sl_error *error)
{
    sl_status status = SL_OK;
    sl_character *trial = NULL;
    size_t trials = 0;

    SL_ALLOC(trial, count);
    SL_TRY(sl_clone_tree_grow(tree, characters, count, effort, error));
    double score = tree->score;
    for (size_t i = 0; i < count && trials < MAX_TRIALS; i++) {
        if (may_bar_others(characters, count, i)) {
            trials++;
            memcpy(trial, characters, count * sizeof *trial);
            trial[i].put_off = true;
            SL_TRY(sl_clone_tree_grow(tree, trial, count, effort, error));
            if (tree->score > score + tree->model->clones.new_clone_penalty) {
                score = tree->score;
                memcpy(characters, trial, count * sizeof *trial);
            }
        }
    }
    SL_TRY(trials ? sl_clone_tree_grow(tree, characters, count, effort, error) : SL_OK);
out:
    free(trial);
    return status;
}

sl_membership sl_clone_tree_assign(const sl_clone_tree *tree, const sl_character *characters,
                                   size_t count, size_t cell)
{
    double logs[SL_MAX_CLONES] = {0};
    size_t best = 0;

    for (size_t i = 0; i < count; i++) {
        if (characters[i].clone != SL_NONE) {
            logs[characters[i].clone] += log(ratio_in(tree->model, &characters[i], cell));
        }
    }
    for (size_t clone = 1; clone < tree->count; clone++) {
        logs[clone] += logs[tree->clones[clone].parent];
    }
    for (size_t clone = 0; clone < tree->count; clone++) {
        logs[clone] += log(tree->clones[clone].share);
        best = logs[clone] > logs[best] ? clone : best;
    }
    sl_log_normalize(logs, tree->count);
    return (sl_membership){best, logs[best]};
}
