/* Counts after Splatter's model (Zappia et al. 2017), with clusters whose differing genes are
 * neighbours in a network, and with dropout by either of netNMF-sc's models. */
#include "engine/expression/expression.h"

#include <math.h>
#include <string.h>

#include "engine/base/random.h"
#include "engine/formats/matrix.h"

/* Genes' means are gamma, libraries and fold changes log-normal, and each count is a gamma-Poisson.
 */
static const double MEAN_SHAPE = 0.6;
static const double MEAN_COUNT = 30;
static const double BATCH_DEVIATION = 0.6;
static const double BIOLOGICAL_VARIATION = 0.4;
static const double FOLD_DEVIATION = 0.2;
static const double MOST_DIFFERING = 0.1;
/* The network is a ring of genes, each joined to some of those near it and to one far away. */
enum {
    REACH = 25,
    NEAR_EDGES = 10,
    SEEDS_IN_CLUSTER = 5,
    CALIBRATION_DRAWS = 20000,
    BISECTIONS = 24
};

typedef struct {
    sl_run *run;
    uint64_t seed;
    size_t genes, cells, clusters;
    bool multinomial;
    double severity; /* the capture efficiency, or the double exponential's delta */
    double *means;   /* [gene] */
    double *folds;   /* [cluster][gene] */
    sl_sparse network;
} simulator;

/* Clusters shrink evenly, so that with six the last is a sixth of the first. */
static size_t cluster_of(const simulator *self, size_t cell)
{
    size_t share = cell % (self->clusters * (self->clusters + 1) / 2);
    size_t cluster = 0;

    for (size_t size = self->clusters; share >= size; share -= size--) {
        cluster++;
    }
    return cluster;
}

static sl_status plant_network(simulator *self, sl_random *random, sl_error *error)
{
    sl_status status = SL_OK;
    sl_entries edges = {0};

    for (size_t gene = 0; gene < self->genes; gene++) {
        for (size_t i = 0; i <= NEAR_EDGES; i++) {
            size_t step = 1 + sl_random_below(random, i < NEAR_EDGES ? REACH : self->genes - 1);
            SL_TRY(sl_entries_add(&edges, gene, (gene + step) % self->genes, 1, error));
            SL_TRY(sl_entries_add(&edges, (gene + step) % self->genes, gene, 1, error));
        }
    }
    SL_TRY(sl_entries_finish(&edges, self->genes, self->genes, &self->network, error));
    SL_TRY(sl_sparse_tidy(&self->network, error));
out:
    sl_entries_free(&edges);
    return status;
}

/* A few genes and their neighbours, each lot all up or all down. */
static void plant_cluster(const simulator *self, sl_random *random, double *folds)
{
    const sl_sparse *network = &self->network;
    double location = log(sl_run_number(self->run, "fold"));
    size_t room = (size_t)(MOST_DIFFERING * (double)self->genes);

    for (size_t gene = 0; gene < self->genes; gene++) {
        folds[gene] = 1;
    }
    for (int i = 0; i < SEEDS_IN_CLUSTER && self->clusters > 1; i++) {
        size_t seed = sl_random_below(random, self->genes);
        double sign = i % 2 ? -1 : 1;
        for (size_t at = network->starts[seed]; at <= network->starts[seed + 1] && room;
             at++, room--) {
            size_t gene = at < network->starts[seed + 1] ? network->indexes[at] : seed;
            folds[gene] = exp(sign * fabs(location + FOLD_DEVIATION * sl_random_normal(random)));
        }
    }
}

static uint64_t draw_count(const simulator *self, double mean, sl_random *random)
{
    double shape = 1 / (BIOLOGICAL_VARIATION * BIOLOGICAL_VARIATION);
    double expressed = mean * sl_random_gamma(random, shape) / shape;

    /* Catching each molecule by chance leaves a Poisson count Poisson. */
    if (self->multinomial) {
        return sl_random_poisson(random, self->severity * expressed);
    }
    uint64_t count = sl_random_poisson(random, expressed);
    return sl_random_chance(random, exp(-self->severity * pow(log1p((double)count), 2))) ? 0
                                                                                         : count;
}

/* Finds the severity at which the wanted share of the counts is 0. */
static void calibrate(simulator *self)
{
    double bounds[2] = {log(1e-6), self->multinomial ? 0 : log(1e3)};

    for (int round = 0; round < BISECTIONS; round++) {
        sl_random random = sl_random_stream(self->seed, 1);
        size_t zeros = 0;
        self->severity = exp((bounds[0] + bounds[1]) / 2);
        for (size_t i = 0; i < CALIBRATION_DRAWS; i++) {
            zeros += draw_count(self, self->means[i % self->genes], &random) == 0;
        }
        bounds[(double)zeros < sl_run_number(self->run, "zeros") * CALIBRATION_DRAWS] =
            log(self->severity);
    }
}

/* Consecutive cells go through the clusters, so whole turns of them alternate between batches. */
static size_t batch_of(const simulator *self, size_t cell)
{
    return cell / (self->clusters * (self->clusters + 1) / 2) %
           (size_t)sl_run_integer(self->run, "batches");
}

static double batch_fold(const simulator *self, size_t batch, size_t gene)
{
    sl_random random = sl_random_stream(~self->seed, batch * self->genes + gene);

    return batch ? exp(BATCH_DEVIATION * sl_random_normal(&random)) : 1;
}

/* The cluster of a doublet's second cell, which differs from the first's; else SL_NONE. */
static size_t partner_of(const simulator *self, size_t cell)
{
    sl_random random = sl_random_stream(self->seed + 1, ~cell);

    if (self->clusters < 2 || !sl_random_chance(&random, sl_run_number(self->run, "doublets"))) {
        return SL_NONE;
    }
    return (cluster_of(self, cell) + 1 + sl_random_below(&random, self->clusters - 1)) %
           self->clusters;
}

static sl_status write_counts(const simulator *self, sl_error *error)
{
    sl_status status = SL_OK;
    sl_entries counts = {0};
    sl_writer *writer = NULL;

    for (size_t cell = 0; cell < self->cells; cell++) {
        sl_random random = sl_random_stream(self->seed, 2 + cell);
        const double *folds = self->folds + cluster_of(self, cell) * self->genes;
        size_t partner = partner_of(self, cell);
        size_t batch = batch_of(self, cell);
        double library =
            exp(sl_run_number(self->run, "library_deviation") * sl_random_normal(&random));
        SL_TRY(sl_run_advance(self->run, (double)cell / (double)self->cells, error));
        for (size_t gene = 0; gene < self->genes; gene++) {
            double fold =
                folds[gene] + (partner == SL_NONE ? 0 : self->folds[partner * self->genes + gene]);
            uint64_t count = draw_count(
                self, library * self->means[gene] * fold * batch_fold(self, batch, gene), &random);
            SL_TRY(count ? sl_entries_add(&counts, cell, gene, (float)count, error) : SL_OK);
        }
    }
    SL_TRY(sl_run_open(self->run, "matrix.mtx.gz", &writer, error));
    sl_matrix_write_market(writer, &counts, self->cells, self->genes);
out:
    sl_entries_free(&counts);
    return sl_run_close(self->run, writer, status, error);
}

static sl_status write_lists(const simulator *self, sl_error *error)
{
    enum { BARCODES, FEATURES, NETWORK, TRUE_CELLS, TRUE_GENES, FILES };
    static const char *const names[] = {"barcodes.tsv", "features.tsv", "network.tsv",
                                        "truth_cells.tsv", "truth_genes.tsv"};
    sl_status status = SL_OK;
    sl_writer *files[FILES] = {0};

    for (size_t i = 0; i < FILES; i++) {
        SL_TRY(sl_run_open(self->run, names[i], &files[i], error));
        SL_TRY(i <= NETWORK ? sl_run_add_example(self->run, i < NETWORK ? "matrix" : "network",
                                                 names[i], error)
                            : SL_OK);
    }
    sl_write_printf(files[NETWORK], "gene1\tgene2\n");
    sl_write_printf(files[TRUE_CELLS], "cell\tcluster\tbatch\tdoublet\n");
    sl_write_printf(files[TRUE_GENES], "gene\tcluster\tfold\n");
    for (size_t cell = 0; cell < self->cells; cell++) {
        sl_write_printf(files[BARCODES], "cell%zu\n", cell + 1);
        sl_write_printf(files[TRUE_CELLS], "cell%zu\t%zu\tbatch%zu\t%d\n", cell + 1,
                        cluster_of(self, cell) + 1, batch_of(self, cell) + 1,
                        partner_of(self, cell) != SL_NONE);
    }
    for (size_t gene = 0; gene < self->genes; gene++) {
        sl_write_printf(files[FEATURES], "G%06zu\tgene%zu\tGene Expression\n", gene + 1, gene + 1);
        for (size_t at = self->network.starts[gene]; at < self->network.starts[gene + 1]; at++) {
            if (self->network.indexes[at] > gene) {
                sl_write_printf(files[NETWORK], "gene%zu\tgene%u\n", gene + 1,
                                self->network.indexes[at] + 1);
            }
        }
    }
    for (size_t i = 0; i < self->clusters * self->genes; i++) {
        if (self->folds[i] != 1) {
            sl_write_printf(files[TRUE_GENES], "gene%zu\t%zu\t%.3g\n", i % self->genes + 1,
                            i / self->genes + 1, self->folds[i]);
        }
    }
out:
    for (size_t i = 0; i < FILES; i++) {
        status = sl_run_close(self->run, files[i], status, error);
    }
    return status;
}

sl_status sl_expression_simulate(sl_run *run, sl_error *error)
{
    sl_status status = SL_OK;
    simulator self = {run,
                      (uint64_t)sl_run_integer(run, "seed"),
                      (size_t)sl_run_integer(run, "genes"),
                      (size_t)sl_run_integer(run, "cells"),
                      (size_t)sl_run_integer(run, "clusters"),
                      .multinomial = strcmp(sl_run_text(run, "dropout"), "multinomial") == 0};
    sl_random random = sl_random_stream(self.seed, 0);
    double entries = (double)self.genes * (double)self.cells * (1 - sl_run_number(run, "zeros"));

    SL_TRY(sl_run_stage(run, "Simulating", 0.99, error));
    SL_TRY(sl_run_check_memory(run, 12 * entries, "the counts", "Simulate fewer cells.", error));
    SL_ALLOC(self.means, self.genes);
    SL_ALLOC(self.folds, self.clusters * self.genes);
    for (size_t gene = 0; gene < self.genes; gene++) {
        self.means[gene] = MEAN_COUNT / MEAN_SHAPE * sl_random_gamma(&random, MEAN_SHAPE);
    }
    SL_TRY(plant_network(&self, &random, error));
    for (size_t cluster = 0; cluster < self.clusters; cluster++) {
        plant_cluster(&self, &random, self.folds + cluster * self.genes);
    }
    calibrate(&self);
    SL_TRY(write_counts(&self, error));
    SL_TRY(sl_run_add_example(run, "matrix", "matrix.mtx.gz", error));
    SL_TRY(write_lists(&self, error));
    if (sl_run_integer(run, "batches") > 1) {
        SL_TRY(sl_run_add_example(run, "batches", "truth_cells.tsv", error));
    }
out:
    free(self.means);
    free(self.folds);
    sl_sparse_free(&self.network);
    return status;
}
