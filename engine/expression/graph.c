/* Clusters from the graph of shared neighbours. Each resolution is tried on all the cells and on
 * several subsamples, and its stability is how well those agree. */
#include "engine/expression/sample.h"

#include <math.h>

#include "engine/base/random.h"
#include "engine/expression/separation.h"
#include "engine/stats/agreement.h"
#include "engine/stats/clusters.h"
#include "engine/stats/leiden.h"

/* In order of preference, since finer ones also gather damaged cells. Coarser ones would be
 * stable, and hide small types. */
static const double RESOLUTIONS[] = {0.5, 0.8, 1.2, 1.8};
static const double SUBSAMPLED_FRACTION = 0.8;
/* Stability is often nearly level, so the first is taken whose instability is within this factor of
 * the lowest. */
static const double INSTABILITY_TOLERANCE = 2;
/* A few dozen cells could not form a cluster with the full number of neighbours. */
enum { MAX_NEIGHBOURS = 20, MIN_NEIGHBOURS = 5, CELLS_PER_NEIGHBOUR = 20 };
enum { SUBSAMPLES = 8, RUNS = 1 + SUBSAMPLES, SUBSAMPLE_STREAMS = 4000, MAX_CLUSTERS = 1000 };

typedef struct {
    size_t *labels; /* [cell]; SL_NONE outside the subsample */
    size_t clusters;
} partition;

typedef struct {
    sl_run *run;
    sl_expression_sample *sample;
    const double *resolutions;
    size_t resolution_count;
    sl_cell_graph subsamples[RUNS]; /* the first has all the cells */
    partition partitions[SL_COUNT_OF(RESOLUTIONS)][RUNS];
} clusterer;

static sl_status build_graph(void *context, size_t index, int thread, sl_error *error)
{
    clusterer *self = context;
    sl_status status = SL_OK;
    const sl_expression_sample *sample = self->sample;
    sl_cell_graph *own = &self->subsamples[index];
    sl_effort effort = sl_run_effort(self->run);
    sl_random random = sl_random_stream(effort.seed, SUBSAMPLE_STREAMS + index);
    SL_ARRAY(double) points = {0};

    (void)thread;
    for (size_t cell = 0; cell < sample->cells.count; cell++) {
        if (index == 0 || cell < 2 || sl_random_chance(&random, SUBSAMPLED_FRACTION)) {
            SL_PUSH(own->cells, cell);
            SL_APPEND(points, sample->points + cell * sample->dimensions, sample->dimensions);
        }
    }
    size_t neighbours =
        SL_MIN(SL_MAX(own->cells.count / CELLS_PER_NEIGHBOUR, MIN_NEIGHBOURS), MAX_NEIGHBOURS);
    effort.threads = 1;
    SL_TRY(sl_shared_neighbours((sl_points){points.items, own->cells.count, sample->dimensions},
                                neighbours, effort, &own->graph, error));
out:
    free(points.items);
    return status;
}

static sl_status find_communities(const clusterer *self, size_t resolution, size_t index,
                                  partition *found, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_cell_graph *own = &self->subsamples[index];
    sl_effort effort = sl_run_effort(self->run);
    size_t *labels = NULL;

    effort.seed = sl_random_mix(effort.seed) + index;
    SL_ALLOC(labels, own->cells.count);
    SL_ALLOC(found->labels, self->sample->cells.count);
    SL_TRY(sl_leiden(&own->graph, self->resolutions[resolution], effort, labels, &found->clusters,
                     error));
    if (found->clusters > MAX_CLUSTERS) {
        SL_FAIL(SL_TOO_LARGE,
                "the resolution %g gives %zu clusters, and at most %d are supported\n%s",
                self->resolutions[resolution], found->clusters, MAX_CLUSTERS,
                "Lower resolution, or give clusters.");
    }
    memset(found->labels, 0xFF, self->sample->cells.count * sizeof *found->labels);
    for (size_t i = 0; i < own->cells.count; i++) {
        found->labels[own->cells.items[i]] = labels[i];
    }
out:
    free(labels);
    return status;
}

/* A resolution that was asked for is taken as it comes. */
static sl_status partition_cells(void *context, size_t task, int thread, sl_error *error)
{
    clusterer *self = context;
    sl_status status = SL_OK;
    partition *found = &self->partitions[task / RUNS][task % RUNS];

    (void)thread;
    SL_TRY(find_communities(self, task / RUNS, task % RUNS, found, error));
    if (!sl_run_has(self->run, "resolution")) {
        SL_TRY(sl_merge_unseparated(&self->sample->variable, &self->subsamples[task % RUNS],
                                    sl_run_effort(self->run), found->labels, &found->clusters,
                                    error));
    }
out:
    return status;
}

/* Sets `labels` to the whole's labels of the subsample's cells, and after those to its own. */
static void line_up(const sl_cell_graph *own, const partition *whole, const partition *part,
                    size_t *labels)
{
    for (size_t i = 0; i < own->cells.count; i++) {
        labels[i] = whole->labels[own->cells.items[i]];
        labels[own->cells.count + i] = part->labels[own->cells.items[i]];
    }
}

/* Each cell goes where most runs put it. So a cluster that most runs lack is dissolved. */
static sl_status vote(const clusterer *self, partition runs[RUNS], sl_error *error)
{
    sl_status status = SL_OK;
    size_t count = self->sample->cells.count;
    size_t partners[MAX_CLUSTERS];
    size_t *labels = NULL;
    uint16_t(*ballots)[RUNS] = NULL; /* [cell]: 1 more than a cluster, or 0 */

    SL_ALLOC(labels, 2 * count);
    SL_ALLOC(ballots, count);
    for (size_t index = 0; index < RUNS; index++) {
        const sl_cell_graph *own = &self->subsamples[index];
        sl_clustering part = {labels + own->cells.count, runs[index].clusters};
        line_up(own, &runs[0], &runs[index], labels);
        SL_TRY(sl_match_clusters(part, (sl_clustering){labels, runs[0].clusters}, own->cells.count,
                                 partners, NULL, error));
        for (size_t i = 0; i < own->cells.count; i++) {
            ballots[own->cells.items[i]][index] = (uint16_t)(partners[part.labels[i]] + 1);
        }
    }
    for (size_t cell = 0; cell < count; cell++) {
        for (size_t a = 0, most = 0; a < RUNS; a++) {
            size_t votes = 0;
            for (size_t b = 0; b < RUNS && ballots[cell][a]; b++) {
                votes += ballots[cell][b] == ballots[cell][a];
            }
            runs[0].labels[cell] = votes > most ? ballots[cell][a] - 1U : runs[0].labels[cell];
            most = SL_MAX(most, votes);
        }
    }
out:
    free(ballots);
    free(labels);
    return status;
}

/* The vote may leave a few cells of a dissolved cluster, which are then merged. */
static sl_status find_consensus(const clusterer *self, partition runs[RUNS], sl_error *error)
{
    sl_status status = SL_OK;

    SL_TRY(vote(self, runs, error));
    SL_TRY(sl_number_by_size(runs[0].labels, self->sample->cells.count, &runs[0].clusters, error));
    SL_TRY(sl_merge_unseparated(&self->sample->variable, &self->subsamples[0],
                                sl_run_effort(self->run), runs[0].labels, &runs[0].clusters,
                                error));
out:
    return status;
}

/* The mean adjusted Rand index of the subsamples with the whole. `facts`, if given, receives each
 * cluster's mean Jaccard index over the subsamples that hold some of it. */
static sl_status measure_stability(const clusterer *self, const partition runs[RUNS],
                                   double *stability, sl_cluster_facts *facts, sl_error *error)
{
    sl_status status = SL_OK;
    size_t count = self->sample->cells.count;
    size_t clusters = runs[0].clusters;
    size_t *labels = NULL;
    double *jaccards = NULL; /* of one subsample, their sums, and how many were summed */

    *stability = 0;
    SL_ALLOC(labels, 2 * count);
    SL_ALLOC(jaccards, 3 * clusters);
    for (size_t index = 1; index < RUNS; index++) {
        const sl_cell_graph *own = &self->subsamples[index];
        sl_clustering whole = {labels, clusters};
        sl_clustering part = {labels + own->cells.count, runs[index].clusters};
        double agreement = 0;
        line_up(own, &runs[0], &runs[index], labels);
        SL_TRY(sl_adjusted_rand(whole, part, own->cells.count, &agreement, error));
        SL_TRY(sl_match_clusters(whole, part, own->cells.count, NULL, jaccards, error));
        *stability += agreement / SUBSAMPLES;
        for (size_t i = 0; i < clusters; i++) {
            jaccards[clusters + i] += jaccards[i];
            jaccards[2 * clusters + i] += jaccards[i] > 0;
        }
    }
    for (size_t i = 0; i < clusters && facts; i++) {
        facts[i].stability = jaccards[clusters + i] / fmax(jaccards[2 * clusters + i], 1);
    }
out:
    free(jaccards);
    free(labels);
    return status;
}

/* One cluster is always stable, and so is taken only if no resolution gives more. */
static sl_status choose_resolution(clusterer *self, size_t *chosen, sl_error *error)
{
    sl_status status = SL_OK;
    double stabilities[SL_COUNT_OF(RESOLUTIONS)] = {0};
    double best = -INFINITY;

    *chosen = 0;
    for (size_t i = 0; i < self->resolution_count; i++) {
        SL_TRY(sl_run_has(self->run, "resolution")
                   ? SL_OK
                   : find_consensus(self, self->partitions[i], error));
        SL_TRY(measure_stability(self, self->partitions[i], &stabilities[i], NULL, error));
        best = self->partitions[i][0].clusters > 1 ? fmax(best, stabilities[i]) : best;
    }
    for (size_t i = self->resolution_count; i-- > 0;) {
        bool is_stable = 1 - stabilities[i] <= INSTABILITY_TOLERANCE * (1 - best);
        *chosen = self->partitions[i][0].clusters > 1 && is_stable ? i : *chosen;
    }
    for (size_t i = 0; i < self->resolution_count; i++) {
        SL_PUSH(self->sample->trials,
                (sl_trial){"resolution", self->resolutions[i], stabilities[i], i == *chosen});
    }
out:
    return status;
}

static sl_status adopt(clusterer *self, size_t chosen, sl_error *error)
{
    sl_status status = SL_OK;
    sl_expression_sample *sample = self->sample;
    partition *whole = &self->partitions[chosen][0];
    partition fine = {0};
    double stability = 0;

    SL_TRY(sl_number_by_size(whole->labels, sample->cells.count, &whole->clusters, error));
    memcpy(sample->labels, whole->labels, sample->cells.count * sizeof *sample->labels);
    sample->clusters = whole->clusters;
    SL_ALLOC(sample->facts, sample->clusters);
    SL_TRY(measure_stability(self, self->partitions[chosen], &stability, sample->facts, error));
    status = find_communities(self, chosen, 0, &fine, error);
    sample->subclusters = fine.labels;
    SL_TRY(status);
    SL_TRY(sl_number_by_size(sample->subclusters, sample->cells.count, &fine.clusters, error));
    sl_run_summary_number(self->run, "resolution", self->resolutions[chosen]);
    sl_run_summary_number(self->run, "stability", stability);
    sl_run_summary_integer(self->run, "subclusters", (int64_t)fine.clusters);
out:
    return status;
}

sl_status sl_expression_cluster_graph(sl_run *run, sl_expression_sample *sample, sl_error *error)
{
    sl_status status = SL_OK;
    double given = sl_run_number(run, "resolution");
    bool is_given = sl_run_has(run, "resolution");
    clusterer self = {run, sample, is_given ? &given : RESOLUTIONS,
                      .resolution_count = is_given ? 1 : SL_COUNT_OF(RESOLUTIONS)};
    size_t chosen = 0;

    SL_TRY(sl_parallel_for(run->host.threads, RUNS, build_graph, &self, error));
    SL_TRY(sl_run_parallel(run, self.resolution_count * RUNS, partition_cells, &self, error));
    SL_TRY(choose_resolution(&self, &chosen, error));
    SL_TRY(adopt(&self, chosen, error));
out:
    for (size_t index = 0; index < RUNS; index++) {
        free(self.subsamples[index].cells.items);
        sl_sparse_free(&self.subsamples[index].graph);
        for (size_t i = 0; i < self.resolution_count; i++) {
            free(self.partitions[i][index].labels);
        }
    }
    return status;
}
