#include "engine/strand/karyotype/support.h"

#include <math.h>
#include <string.h>

#include "engine/base/parallel.h"
#include "engine/base/random.h"

/* A clone is found again if this fraction of the cells that are in either are in both. */
static const double MIN_JACCARD = 0.75;

typedef struct {
    const sl_clone_tree *tree;
    const sl_effort *effort;
    sl_character *characters; /* without those of the root, which part no cells */
    size_t count;
    uint64_t *found; /* [resampling]: a bit for each clone */
} resampler;

/* A bit for the cell's most probable clone, and for each ancestor of that. */
static uint64_t lineage_of(const sl_clone_tree *tree, size_t index)
{
    const double *posteriors = tree->posteriors + index * SL_MAX_CLONES;
    size_t clone = 0;
    uint64_t bits = 0;

    for (size_t k = 1; k < tree->count; k++) {
        clone = posteriors[k] > posteriors[clone] ? k : clone;
    }
    for (; clone != SL_NONE; clone = tree->clones[clone].parent) {
        bits |= (uint64_t)1 << clone;
    }
    return bits;
}

/* Two clones match if each is the other's most similar. `drawn` are the new tree's cells, as
 * indexes into the first tree's. */
static uint64_t match_clones(const sl_clone_tree *tree, const sl_clone_tree *again,
                             const size_t *drawn)
{
    float both[SL_MAX_CLONES][SL_MAX_CLONES] = {{0}};
    float jaccard[SL_MAX_CLONES][SL_MAX_CLONES] = {{0}};
    uint64_t found = 1;

    for (size_t i = 0; i < again->cell_count; i++) {
        uint64_t first = lineage_of(tree, drawn[i]);
        uint64_t second = lineage_of(again, i);
        for (size_t a = 0; a < tree->count; a++) {
            for (size_t b = 0; b < again->count && (first >> a & 1); b++) {
                both[a][b] += (float)(second >> b & 1);
            }
        }
    }
    for (size_t a = 0; a < tree->count; a++) {
        for (size_t b = 0; b < again->count; b++) {
            /* Every cell descends from both roots. */
            jaccard[a][b] = both[a][b] / fmaxf(both[a][0] + both[0][b] - both[a][b], 1);
        }
    }
    for (size_t b = 1; b < again->count; b++) {
        size_t best = 1;
        for (size_t a = 2; a < tree->count; a++) {
            /* Of two clones that look alike in the subset, each gets a match of its own. */
            bool ties = jaccard[a][b] == jaccard[best][b] && (found >> best & 1);
            best = jaccard[a][b] > jaccard[best][b] || ties ? a : best;
        }
        found |= (uint64_t)(jaccard[best][b] >= MIN_JACCARD) << best;
    }
    return found;
}

static sl_status resample(void *context, size_t index, int thread, sl_error *error)
{
    const resampler *self = context;
    const sl_clone_tree *tree = self->tree;
    size_t kept = (size_t)ceil(tree->model->clones.resampled_fraction * (double)tree->cell_count);
    sl_random random = sl_random_stream(self->effort->seed, index);
    sl_status status = SL_OK;
    sl_clone_tree again = {0};
    sl_character *characters = NULL;
    size_t *drawn = NULL;
    size_t *cells = NULL;

    (void)thread;
    SL_ALLOC(characters, self->count);
    SL_ALLOC(drawn, tree->cell_count);
    SL_ALLOC(cells, kept);
    memcpy(characters, self->characters, self->count * sizeof *characters);
    sl_random_permutation(&random, drawn, tree->cell_count);
    for (size_t i = 0; i < kept; i++) {
        cells[i] = tree->cells[drawn[i]];
    }
    SL_TRY(sl_clone_tree_init(&again, tree->model, cells, kept, error));
    SL_TRY(sl_clone_tree_grow(&again, characters, self->count, self->effort, error));
    self->found[index] = match_clones(tree, &again, drawn);
out:
    sl_clone_tree_free(&again);
    free(cells);
    free(drawn);
    free(characters);
    return status;
}

sl_status sl_clone_tree_measure_support(sl_clone_tree *tree, const sl_character *characters,
                                        size_t count, const sl_effort *effort, sl_error *error)
{
    sl_status status = SL_OK;
    size_t resamplings = tree->count > 1 ? tree->model->clones.resamplings : 0;
    resampler self = {.tree = tree, .effort = effort};

    SL_ALLOC(self.characters, count);
    SL_ALLOC(self.found, resamplings);
    for (size_t i = 0; i < count; i++) {
        self.characters[self.count] = characters[i];
        /* One that founds nothing and lies on no clone cannot change the tree. */
        self.count +=
            characters[i].clone != 0 && (characters[i].may_found || characters[i].clone != SL_NONE);
    }
    SL_TRY(sl_parallel_for(effort->threads, resamplings, resample, &self, error));
    tree->clones[0].support = 1;
    for (size_t clone = 1; clone < tree->count; clone++) {
        size_t found = 0;
        for (size_t i = 0; i < resamplings; i++) {
            found += self.found[i] >> clone & 1;
        }
        tree->clones[clone].support = (double)found / (double)resamplings;
    }
out:
    free(self.found);
    free(self.characters);
    return status;
}
