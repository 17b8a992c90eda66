/* A Visium section with normal tissue and related clones, each with its own regulation of genes. */
#include "engine/spatial/spatial.h"

#include <math.h>
#include <string.h>

#include "engine/base/random.h"
#include "engine/formats/matrix.h"

static const double EXPRESSION_DEVIATION = 1.1; /* of the logarithms */
static const double DEPTH_DEVIATION = 0.35;
static const double NOISE_SHAPE = 5;
/* Half of the normal spots are listed as such, up to a number that a pathologist might mark. */
enum {
    MOST_LISTED = 100,
    CHROMOSOMES = 22,
    GENE_SPACING = 250000,
    MOST_GROUPS = 9,
    TRUNK_EVENTS = 3,
    OWN_EVENTS = 2
};

typedef struct {
    sl_run *run;
    sl_random random;
    size_t spots, side, genes, groups;
    double centres[MOST_GROUPS][2];
    double *means;   /* [group][gene] */
    int8_t *changes; /* [group][gene] */
} simulator;

/* Chromosomes shrink evenly, the last to a third of the first. */
static size_t first_gene(const simulator *self, size_t chromosome)
{
    double along = (double)chromosome / CHROMOSOMES;
    return (size_t)round((double)self->genes * along * (1.5 - 0.5 * along));
}

static void plant_event(simulator *self, size_t chromosome, size_t first_clone, size_t last_clone,
                        int8_t change)
{
    size_t from = first_gene(self, chromosome);
    size_t length = first_gene(self, chromosome + 1) - from;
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
    for (size_t gene = 0; gene < self->genes; gene++) {
        double mean = exp(EXPRESSION_DEVIATION * sl_random_normal(&self->random));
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
    const double *own = self->means + locate(self, spot, place) * self->genes;
    double least = sl_run_number(self->run, "purity");
    double purity = least + (1 - least) * sl_random_uniform(&self->random);
    double depth =
        sl_run_number(self->run, "depth") * exp(DEPTH_DEVIATION * sl_random_normal(&self->random));
    double total = 0;

    for (size_t gene = 0; gene < self->genes; gene++) {
        total += purity * own[gene] + (1 - purity) * self->means[gene];
    }
    for (size_t gene = 0; gene < self->genes; gene++) {
        double mean = depth / total * (purity * own[gene] + (1 - purity) * self->means[gene]);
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
        if (group == 0 && normal++ % 2 == 0 && normal <= 2 * MOST_LISTED) {
            sl_write_printf(files[NORMAL], "spot%zu\n", spot + 1);
        }
    }
}

static void write_genes(const simulator *self, sl_writer *files[FILES])
{
    sl_write_printf(files[TRUE_STATES], "gene\tclone\tchange\n");
    for (size_t gene = 0, chromosome = 0; gene < self->genes; gene++) {
        chromosome += gene == first_gene(self, chromosome + 1);
        size_t start = (gene - first_gene(self, chromosome)) * GENE_SPACING;
        sl_write_printf(files[FEATURES], "G%06zu\tgene%zu\n", gene + 1, gene + 1);
        sl_write_printf(files[GENES], "chr%zu\t%zu\t%zu\tgene%zu\n", chromosome + 1, start,
                        start + GENE_SPACING / 10, gene + 1);
        for (size_t clone = 1; clone < self->groups; clone++) {
            if (self->changes[clone * self->genes + gene]) {
                sl_write_printf(files[TRUE_STATES], "gene%zu\t%zu\t%d\n", gene + 1, clone,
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
    SL_ALLOC(self.means, self.groups * self.genes);
    SL_ALLOC(self.changes, self.groups * self.genes);
    plant(&self);
    SL_TRY(write_files(&self, error));
out:
    free(self.changes);
    free(self.means);
    return status;
}
