/* A Visium section with normal tissue and related clones, each with its own regulation of genes. */
#include "engine/spatial/spatial.h"

#include <math.h>
#include <string.h>

#include "engine/base/random.h"
#include "engine/formats/matrix.h"
#include "engine/spatial/planted_genes.h"
#include "engine/spatial/tissue.h"

static const double EXPRESSION_DEVIATION = 1.1; /* of the logarithms */
static const double DEPTH_DEVIATION = 0.35;
static const double NOISE_SHAPE = 5;
/* A cell type's programme switches scattered genes, and a few clusters of neighbours. */
static const double SWITCHED_FRACTION = 0.1;
static const double SWITCHED_DEVIATION = 1.2;
static const double CLUSTER_FOLD = 2.5;
static const double MARKER_FOLD = 0.05; /* of a stromal or immune marker, in tumour cells */
enum { PROGRAMME_CLUSTERS = 6, CLUSTER_GENES = 20, AMPLIFIED_GENES = 10 };
/* Half of the normal spots are listed as such, up to a number that a pathologist might mark. */
enum {
    MAX_LISTED = 100,
    CHROMOSOMES = SL_PLANTED_CHROMOSOMES,
    MAX_GROUPS = 9,
    TRUNK_EVENTS = 3,
    OWN_EVENTS = 2
};

typedef struct {
    sl_run *run;
    sl_random random;
    sl_planted_genes placed;
    size_t spots, side, genes, groups;
    double centres[MAX_GROUPS][2];
    double *means;   /* [group][gene]; after the clones comes a second normal cell type */
    int8_t *changes; /* [group][gene] */
} simulator;

static void plant_event(simulator *self, size_t chromosome, size_t first_clone, size_t last_clone,
                        int8_t change)
{
    size_t from = self->placed.firsts[chromosome];
    size_t length = self->placed.firsts[chromosome + 1] - from;
    size_t size = length / 2 + sl_random_below(&self->random, length / 2 + 1);

    from += sl_random_chance(&self->random, 0.5) ? length - size : 0;
    for (size_t clone = first_clone; clone <= last_clone; clone++) {
        memset(self->changes + clone * self->genes + from, change, size);
    }
}

static void plant(simulator *self)
{
    size_t order[CHROMOSOMES];
    size_t event = 0;

    sl_random_permutation(&self->random, order, CHROMOSOMES);
    for (; event < TRUNK_EVENTS + OWN_EVENTS * (self->groups - 1); event++) {
        size_t clone = event < TRUNK_EVENTS ? 0 : 1 + (event - TRUNK_EVENTS) / OWN_EVENTS;
        plant_event(self, order[event], clone ? clone : 1, clone ? clone : self->groups - 1,
                    event % 2 ? -1 : 1);
    }
    for (size_t i = 0; i < TRUNK_EVENTS + OWN_EVENTS && sl_run_flag(self->run, "second_tumour");
         i++) {
        plant_event(self, order[CHROMOSOMES - 1 - i], 0, 0, i % 2 ? -1 : 1);
    }
    for (size_t gene = 0; gene < self->genes; gene++) {
        double tpm = self->placed.list.items[gene].tpm;
        double mean = exp(EXPRESSION_DEVIATION * sl_random_normal(&self->random));
        mean = tpm > 0 ? tpm * sqrt(mean) : mean;
        for (size_t group = 0; group < self->groups; group++) {
            size_t at = group * self->genes + gene;
            self->means[at] =
                mean * (1 + self->changes[at] / 2.0) *
                exp(sl_run_number(self->run, "regulation") * sl_random_normal(&self->random));
        }
    }
    for (size_t group = 0; group < self->groups; group++) {
        double angle = 2 * M_PI * ((double)group + 0.4 * sl_random_uniform(&self->random)) /
                       (double)self->groups;
        self->centres[group][0] = 0.5 + 0.3 * cos(angle);
        self->centres[group][1] = 0.5 + 0.3 * sin(angle);
    }
}

/* In every clone: around ERBB2, or else in the middle of the first chromosome. */
static void plant_amplification(simulator *self, double fold)
{
    size_t middle = sl_planted_genes_find(&self->placed, "ERBB2");
    size_t from = (middle != SL_NONE ? middle : self->placed.firsts[1] / 2) - AMPLIFIED_GENES / 2;

    for (size_t clone = 1; clone < self->groups; clone++) {
        for (size_t at = clone * self->genes + from, i = 0; i < AMPLIFIED_GENES; at++, i++) {
            self->means[at] *= fold / (1 + self->changes[at] / 2.0);
            self->changes[at] = 1;
        }
    }
}

static void plant_cell_types(simulator *self)
{
    sl_random random = sl_random_stream((uint64_t)sl_run_integer(self->run, "seed"), 1);
    double *second = self->means + self->groups * self->genes;
    bool differs = sl_run_flag(self->run, "programme");

    for (size_t gene = 0; gene < self->genes; gene++) {
        bool switched = differs && sl_random_chance(&random, SWITCHED_FRACTION);
        second[gene] = self->means[gene] *
                       (switched ? exp(SWITCHED_DEVIATION * sl_random_normal(&random)) : 1);
    }
    for (int i = 0; i < PROGRAMME_CLUSTERS && differs; i++) {
        size_t from = sl_random_below(&random, self->genes - CLUSTER_GENES);
        for (size_t gene = from; gene < from + CLUSTER_GENES; gene++) {
            second[gene] *= i % 2 ? CLUSTER_FOLD : 1 / CLUSTER_FOLD;
        }
    }
    for (size_t i = 0;
         i < SL_LINEAGES * SL_LINEAGE_MARKERS && !sl_run_flag(self->run, "second_tumour"); i++) {
        size_t gene = sl_planted_genes_find(
            &self->placed, sl_lineage_markers[i / SL_LINEAGE_MARKERS][i % SL_LINEAGE_MARKERS]);
        for (size_t clone = 1; clone < self->groups && gene != SL_NONE; clone++) {
            self->means[clone * self->genes + gene] *= MARKER_FOLD;
        }
    }
}

/* The second normal cell type has every other band of four rows. */
static bool has_second_type(const simulator *self, size_t spot)
{
    return sl_run_flag(self->run, "programme") && spot / self->side / 4 % 2 == 1;
}

/* Its row and column in the hexagonal array, and the group whose centre is nearest. */
static size_t locate(const simulator *self, size_t spot, size_t place[2])
{
    size_t nearest = 0;
    double least = INFINITY;

    place[0] = spot / self->side;
    place[1] = 2 * (spot % self->side) + place[0] % 2;
    for (size_t group = 0; group < self->groups; group++) {
        double distance =
            hypot((double)place[0] / (double)self->side - self->centres[group][0],
                  (double)place[1] / 2 / (double)self->side - self->centres[group][1]);
        nearest = distance < least ? group : nearest;
        least = fmin(least, distance);
    }
    return nearest;
}

static sl_status draw_spot(simulator *self, size_t spot, sl_entries *counts, sl_error *error)
{
    sl_status status = SL_OK;
    size_t place[2];
    size_t group = locate(self, spot, place);
    const double *own = self->means + (group || self->groups == 1 ? group : 1) * self->genes;
    const double *normal =
        self->means + (has_second_type(self, spot) ? self->groups : 0) * self->genes;
    double least = sl_run_number(self->run, "purity");
    double draw = sl_random_uniform(&self->random);
    double purity = group ? least + (1 - least) * draw : sl_run_number(self->run, "leakage") * draw;
    double depth =
        sl_run_number(self->run, "depth") * exp(DEPTH_DEVIATION * sl_random_normal(&self->random));
    double total = 0;

    for (size_t gene = 0; gene < self->genes; gene++) {
        total += purity * own[gene] + (1 - purity) * normal[gene];
    }
    for (size_t gene = 0; gene < self->genes; gene++) {
        double mean = depth / total * (purity * own[gene] + (1 - purity) * normal[gene]);
        /* Under this, a gamma's spread would change nothing. */
        mean *= mean > 0.05 ? sl_random_gamma(&self->random, NOISE_SHAPE) / NOISE_SHAPE : 1;
        uint64_t count = sl_random_poisson(&self->random, mean);
        SL_TRY(count ? sl_entries_add(counts, spot, gene, (float)count, error) : SL_OK);
    }
out:
    return status;
}

enum { MATRIX, FEATURES, BARCODES, GENES, POSITIONS, NORMAL, TRUE_SPOTS, TRUE_STATES, FILES };

static void write_spots(const simulator *self, sl_writer *files[FILES])
{
    sl_write_printf(files[TRUE_SPOTS], "spot\tclone\n");
    for (size_t spot = 0, normal = 0; spot < self->spots; spot++) {
        size_t place[2];
        size_t group = locate(self, spot, place);
        sl_write_printf(files[BARCODES], "spot%zu\n", spot + 1);
        sl_write_printf(files[POSITIONS], "spot%zu,1,%zu,%zu,%zu,%zu\n", spot + 1, place[0],
                        place[1], 87 * place[0], 50 * place[1]);
        sl_write_printf(files[TRUE_SPOTS], "spot%zu\t%zu\n", spot + 1, group);
        if (group == 0 && !has_second_type(self, spot) && normal++ % 2 == 0 &&
            normal <= 2 * MAX_LISTED) {
            sl_write_printf(files[NORMAL], "spot%zu\n", spot + 1);
        }
    }
}

static void write_genes(const simulator *self, sl_writer *files[FILES])
{
    sl_write_printf(files[TRUE_STATES], "gene\tclone\tchange\n");
    for (size_t gene = 0, chromosome = 0; gene < self->genes; gene++) {
        chromosome += gene == self->placed.firsts[chromosome + 1];
        const sl_planted_gene *own = &self->placed.list.items[gene];
        sl_write_printf(files[FEATURES], "G%06zu\t%s\n", gene + 1, own->name);
        sl_write_printf(files[GENES], "chr%zu\t%lld\t%lld\t%s\n", chromosome + 1,
                        (long long)own->span.start, (long long)own->span.end, own->name);
        for (size_t clone = 1; clone < self->groups; clone++) {
            if (self->changes[clone * self->genes + gene]) {
                sl_write_printf(files[TRUE_STATES], "%s\t%zu\t%d\n", own->name, clone,
                                self->changes[clone * self->genes + gene]);
            }
        }
    }
}

static sl_status write_files(simulator *self, sl_error *error)
{
    static const char *const names[FILES][2] = {{"matrix.mtx.gz", "matrix"},
                                                {"features.tsv", "matrix"},
                                                {"barcodes.tsv", "matrix"},
                                                {"genes.bed", "genes"},
                                                {"tissue_positions_list.csv", "positions"},
                                                {"normal.txt", "normal"},
                                                {"truth_spots.tsv", NULL},
                                                {"truth_states.tsv", NULL}};
    sl_status status = SL_OK;
    sl_writer *files[FILES] = {0};
    sl_entries counts = {0};

    for (size_t i = 0; i < FILES; i++) {
        SL_TRY(sl_run_open(self->run, names[i][0], &files[i], error));
        SL_TRY(names[i][1] ? sl_run_add_example(self->run, names[i][1], names[i][0], error)
                           : SL_OK);
    }
    write_spots(self, files);
    write_genes(self, files);
    for (size_t spot = 0; spot < self->spots; spot++) {
        SL_TRY(sl_run_advance(self->run, (double)spot / (double)self->spots, error));
        SL_TRY(draw_spot(self, spot, &counts, error));
    }
    sl_matrix_write_market(files[MATRIX], &counts, self->spots, self->genes);
out:
    sl_entries_free(&counts);
    for (size_t i = 0; i < FILES; i++) {
        status = sl_run_close(self->run, files[i], status, error);
    }
    return status;
}

sl_status sl_spatial_simulate(sl_run *run, sl_error *error)
{
    sl_status status = SL_OK;
    simulator self = {run, sl_random_stream((uint64_t)sl_run_integer(run, "seed"), 0),
                      .spots = (size_t)sl_run_integer(run, "spots"),
                      .genes = (size_t)sl_run_integer(run, "genes"),
                      .groups = (size_t)sl_run_integer(run, "clones") + 1};

    self.side = (size_t)ceil(sqrt((double)self.spots));
    SL_TRY(sl_run_stage(run, "Simulating", 0.99, error));
    SL_TRY(sl_run_check_memory(
        run, 12 * (double)self.spots * fmin(sl_run_number(run, "depth"), (double)self.genes),
        "the counts", "Simulate fewer spots.", error));
    SL_TRY(sl_run_flag(run, "human") ? sl_planted_genes_of_human(self.genes, &self.placed, error)
                                     : sl_planted_genes_invent(self.genes, &self.placed, error));
    self.genes = self.placed.list.count;
    SL_ALLOC(self.means, (self.groups + 1) * self.genes);
    SL_ALLOC(self.changes, self.groups * self.genes);
    plant(&self);
    plant_cell_types(&self);
    if (sl_run_number(run, "amplification") > 1) {
        plant_amplification(&self, sl_run_number(run, "amplification"));
    }
    SL_TRY(write_files(&self, error));
out:
    free(self.placed.list.items);
    free(self.changes);
    free(self.means);
    return status;
}
