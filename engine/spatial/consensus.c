/* Several starts, each with its own first clusters and without a fifth of the bins. They vote on
 * each spot's group, and the final fit begins from that vote. How far they agree with it is the
 * stability of each spot and group. */
#include "engine/spatial/tissue.h"

#include <math.h>

#include "engine/base/random.h"
#include "engine/stats/agreement.h"

enum { IGNORED_ONE_IN = 5, EXTRA_CLUSTERS = 3 };
/* Under the first, a copy moves expression no more than regulation moves whole regions. A single
 * cell is tumour or is not. */
static const double SPOTS_PURITY = 0.3;
static const double CELLS_PURITY = 0.7;

typedef struct {
    size_t groups;
    size_t *labels;                 /* [own spot] */
    float *probabilities;           /* [own spot] */
    size_t partners[SL_MAX_GROUPS]; /* each group's among those that it was last matched to */
    bool refuted, merged_distinct;
} outcome;

typedef struct {
    sl_run *run;
    sl_tissue *tissue;
    size_t clusters, count;
    outcome *starts;
} ensemble;

static sl_clustering clustering_of(const outcome *start)
{
    return (sl_clustering){start->labels, start->groups};
}

static sl_status keep_outcome(const sl_tissue *fit, outcome *kept, sl_error *error)
{
    sl_status status = SL_OK;

    *kept = (outcome){fit->group_count, .refuted = fit->refuted,
                      .merged_distinct = fit->merged_distinct};
    SL_ALLOC(kept->labels, fit->own_spots);
    SL_ALLOC(kept->probabilities, fit->own_spots);
    for (size_t i = 0; i < fit->own_spots; i++) {
        kept->labels[i] = fit->spots.items[i].group;
        kept->probabilities[i] = (float)fit->spots.items[i].probability;
    }
out:
    return status;
}

static void free_outcome(outcome *kept)
{
    free(kept->labels);
    free(kept->probabilities);
}

static sl_status run_start(void *context, size_t index, int thread, sl_error *error)
{
    const ensemble *self = context;
    sl_status status = SL_OK;
    sl_effort effort = sl_run_effort(self->run);
    sl_random random = sl_random_stream(effort.seed, index);
    sl_tissue fit = *self->tissue;
    bool *ignored = NULL;

    (void)thread;
    memset(&fit.spots, 0, sizeof fit.spots);
    SL_APPEND(fit.spots, self->tissue->spots.items, self->tissue->spots.count);
    SL_ALLOC(ignored, fit.bins.count);
    for (size_t bin = 0; bin + IGNORED_ONE_IN <= fit.bins.count; bin += IGNORED_ONE_IN) {
        ignored[bin + sl_random_below(&random, IGNORED_ONE_IN)] = true;
    }
    fit.ignored_bins = ignored;
    fit.threads = effort.threads = 1;
    effort.seed = sl_random_bits(&random);
    SL_TRY(sl_tissue_start(&fit, self->clusters + index % EXTRA_CLUSTERS, effort, error));
    SL_TRY(sl_tissue_find_clones(self->run, &fit, error));
    SL_TRY(keep_outcome(&fit, &self->starts[index], error));
out:
    for (size_t i = 0; i < SL_MAX_GROUPS; i++) {
        sl_group_free(&fit.groups[i]);
    }
    free(fit.spots.items);
    free(ignored);
    return status;
}

/* The start that agrees best with the others. */
static sl_status find_medoid(const ensemble *self, size_t *medoid, sl_error *error)
{
    sl_status status = SL_OK;
    double best = -INFINITY;
    double all = 0;

    for (size_t a = 0; a < self->count; a++) {
        double sum = 0;
        for (size_t b = 0; b < self->count; b++) {
            double index = 0;
            SL_TRY(sl_adjusted_rand(clustering_of(&self->starts[a]),
                                    clustering_of(&self->starts[b]), self->tissue->own_spots,
                                    &index, error));
            sum += a == b ? 0 : index;
        }
        sl_run_log(self->run, "Start %zu: %zu groups", a + 1, self->starts[a].groups);
        *medoid = sum > best ? a : *medoid;
        best = fmax(best, sum);
        all += sum;
    }
    self->tissue->agreement =
        self->count > 1 ? all / (double)(self->count * (self->count - 1)) : NAN;
out:
    return status;
}

/* A start's normal group stands for the target's even if it holds other spots, so that starts which
 * disagree on the normal side show as unstable. */
static sl_status match_starts(const ensemble *self, const outcome *target, sl_error *error)
{
    sl_status status = SL_OK;

    for (size_t i = 0; i < self->count; i++) {
        outcome *start = &self->starts[i];
        SL_TRY(sl_match_clusters(clustering_of(start), clustering_of(target),
                                 self->tissue->own_spots, start->partners, NULL, error));
        start->partners[SL_NORMAL] = SL_NORMAL;
    }
out:
    return status;
}

static void vote(const ensemble *self, const outcome *medoid)
{
    sl_tissue *tissue = self->tissue;
    size_t normal = tissue->spots.count - tissue->own_spots;

    tissue->group_count = medoid->groups;
    for (size_t group = 1; group < medoid->groups; group++) {
        tissue->groups[group].is_supported = true;
    }
    tissue->refuted = medoid->refuted;
    tissue->merged_distinct = medoid->merged_distinct;
    for (size_t spot = 0; spot < tissue->own_spots; spot++) {
        size_t votes[SL_MAX_GROUPS] = {0};
        size_t winner = medoid->labels[spot];
        for (size_t i = 0; i < self->count; i++) {
            votes[self->starts[i].partners[self->starts[i].labels[spot]]]++;
        }
        for (size_t group = 0; group < medoid->groups; group++) {
            winner = votes[group] > votes[winner] ? group : winner;
        }
        tissue->spots.items[spot].cluster = tissue->spots.items[spot].group = winner;
        normal += winner == SL_NORMAL;
    }
    /* Starts that disagree on the normal spots may leave none. */
    for (size_t spot = 0; spot < tissue->own_spots && normal < SL_MIN_SPOTS; spot++) {
        tissue->spots.items[spot].group = medoid->labels[spot];
    }
}

/* A spot's probability is the mean over the starts, but no more than in the final fit. A start that
 * puts it elsewhere gives what it leaves over. */
static void judge_spots(const ensemble *self)
{
    for (size_t spot = 0; spot < self->tissue->own_spots; spot++) {
        sl_spot *own = &self->tissue->spots.items[spot];
        double probability = 0;
        size_t agreeing = 0;
        for (size_t i = 0; i < self->count; i++) {
            const outcome *start = &self->starts[i];
            bool agrees = start->partners[start->labels[spot]] == own->group;
            agreeing += agrees;
            probability += agrees ? start->probabilities[spot] : 1 - start->probabilities[spot];
        }
        own->stability = (double)agreeing / (double)self->count;
        own->probability = fmin(own->probability, probability / (double)self->count);
    }
}

/* Hennig's stability: the mean Jaccard index of the group with its best match in each start. */
static sl_status judge_groups(const ensemble *self, const outcome *final, sl_error *error)
{
    sl_status status = SL_OK;
    double jaccards[SL_MAX_GROUPS];

    for (size_t i = 0; i < self->count; i++) {
        SL_TRY(sl_match_clusters(clustering_of(final), clustering_of(&self->starts[i]),
                                 self->tissue->own_spots, NULL, jaccards, error));
        for (size_t group = 0; group < final->groups; group++) {
            self->tissue->groups[group].stability += jaccards[group] / (double)self->count;
        }
    }
out:
    return status;
}

sl_status sl_tissue_find_consensus(sl_run *run, sl_tissue *tissue, sl_error *error)
{
    sl_status status = SL_OK;
    ensemble self = {run, tissue, .count = (size_t)sl_run_integer(run, "restarts")};
    outcome final = {0};
    size_t medoid = 0;

    tissue->min_purity = sl_run_has(run, "min_purity") ? sl_run_number(run, "min_purity")
                         : tissue->has_places          ? SPOTS_PURITY
                                                       : CELLS_PURITY;
    SL_ALLOC(self.starts, self.count);
    SL_TRY(sl_tissue_count_clusters(run, tissue, &self.clusters, error));
    SL_TRY(sl_run_parallel(run, self.count, run_start, &self, error));
    SL_TRY(find_medoid(&self, &medoid, error));
    SL_TRY(match_starts(&self, &self.starts[medoid], error));
    vote(&self, &self.starts[medoid]);
    SL_TRY(sl_tissue_find_clones(run, tissue, error));
    SL_TRY(keep_outcome(tissue, &final, error));
    SL_TRY(match_starts(&self, &final, error));
    judge_spots(&self);
    SL_TRY(judge_groups(&self, &final, error));
out:
    for (size_t i = 0; self.starts && i < self.count; i++) {
        free_outcome(&self.starts[i]);
    }
    free(self.starts);
    free_outcome(&final);
    return status;
}
