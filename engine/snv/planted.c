#include "engine/snv/planted.h"

#include <math.h>

#include "engine/base/random.h"
#include "engine/formats/base_counts.h"

static const double CLONAL_SHARE = 0.15;
static const double HOMOZYGOUS_GERMLINE = 1.0 / 3;
static const double UNAMPLIFIED_TILES = 0.05;
static const double DEPTH_SHAPE = 3;   /* of the gamma distribution of a tile's amplification */
static const double BALANCE_SHAPE = 3; /* and of each homolog's */
static const double DROPOUT_SPREAD = 0.5;
static const double BULK_DEPTH = 40;
/* An amplification error is on at least this share of its homolog's copies. */
static const double LEAST_ERROR_SHARE = 0.02;
static const double ARTEFACT_SHARE = 0.06;
static const double POOR_READS = 0.03;
enum { POOR_QUALITY = 8, USUAL_QUALITY = 30 };

/* A birth process: a random cell divides, after a time that shortens as the cells grow many. */
static sl_status grow_tree(sl_planted_tumor *self, sl_random *random, sl_error *error)
{
    sl_status status = SL_OK;
    sl_tree *tree = &self->tree;
    size_t *cells = NULL;

    SL_TRY(sl_tree_init(tree, self->tumor_cells, error));
    SL_ALLOC(cells, tree->leaves);
    sl_random_permutation(random, cells, tree->leaves);
    tree->root = (uint32_t)cells[0];
    for (size_t count = 1; count < tree->leaves; count++) {
        uint32_t mother = (uint32_t)cells[sl_random_below(random, count)];
        uint32_t inner = (uint32_t)(tree->leaves + count - 1);
        tree->nodes[cells[count]].parent = inner;
        sl_tree_graft(tree, (uint32_t)cells[count], mother);
        tree->nodes[inner].length = tree->nodes[mother].length;
        tree->nodes[mother].length = 0;
        double wait = sl_random_gamma(random, 1) / (double)(count + 1);
        for (size_t i = 0; i <= count; i++) {
            tree->nodes[cells[i]].length += wait;
        }
    }
    SL_ALLOC(self->order, tree->size);
    SL_ALLOC(self->places, tree->size);
    SL_ALLOC(self->leaves, tree->size);
    sl_tree_preorder(tree, tree->root, self->order);
    sl_tree_count_leaves(tree, self->order, self->leaves);
    for (uint32_t place = 0; place < tree->size; place++) {
        self->places[self->order[place]] = place;
    }
out:
    free(cells);
    return status;
}

/* One from `first` on, by its length; the root if none has any. */
static uint32_t draw_branch(const sl_tree *tree, size_t first, sl_random *random)
{
    double left = 0;

    for (size_t node = first; node < tree->size; node++) {
        left += tree->nodes[node].length;
    }
    left *= sl_random_uniform(random);
    for (size_t node = first; node < tree->size; node++) {
        left -= tree->nodes[node].length;
        if (left < 0) {
            return (uint32_t)node;
        }
    }
    return tree->root;
}

static char other_base(char base, sl_random *random)
{
    return SL_ACGT[(sl_base_number(base) + 1 + sl_random_below(random, SL_BASES - 1)) % SL_BASES];
}

static void plant(sl_planted_tumor *self, sl_planted_kind kind, int64_t count, sl_random *random)
{
    size_t length = SL_PLANTED_CHROMOSOMES * self->chromosome_length;

    while (count > 0) {
        sl_planted_position *at = &self->positions[sl_random_below(random, length)];
        if (at->kind != SL_PLANTED_NONE) {
            continue;
        }
        bool both = kind == SL_PLANTED_GERMLINE && sl_random_chance(random, HOMOZYGOUS_GERMLINE);
        at->kind = (uint8_t)kind;
        at->alternate = other_base(at->reference, random);
        at->homologs = both ? 3 : 1 + (uint8_t)sl_random_below(random, 2);
        at->node = sl_random_chance(random, CLONAL_SHARE) ? self->tree.root
                                                          : draw_branch(&self->tree, 0, random);
        count--;
    }
}

sl_status sl_planted_tumor_init(sl_planted_tumor *tumor, sl_run *run, sl_error *error)
{
    static const char *const counts[] = {NULL, "snvs", "germline", "artefacts"};
    sl_status status = SL_OK;
    size_t round = (size_t)SL_TILE * SL_PLANTED_CHROMOSOMES;
    size_t length = ((size_t)sl_run_integer(run, "length") + round - 1) / round * round;
    int64_t planted = 0;

    *tumor = (sl_planted_tumor){.seed = (uint64_t)sl_run_integer(run, "seed"),
                                .tumor_cells = (size_t)sl_run_integer(run, "cells"),
                                .doublets = (size_t)sl_run_integer(run, "doublets"),
                                .depth = sl_run_number(run, "depth"),
                                .dropout = sl_run_number(run, "dropout"),
                                .error_rate = sl_run_number(run, "error_rate"),
                                .amplification_errors = sl_run_number(run, "amplification_errors"),
                                .chromosome_length = length / SL_PLANTED_CHROMOSOMES};
    tumor->cells = tumor->tumor_cells + (size_t)sl_run_integer(run, "normal_cells");
    tumor->columns = tumor->cells + sl_run_flag(run, "bulk");
    sl_random random = sl_random_stream(tumor->seed, 0);
    SL_TRY(grow_tree(tumor, &random, error));
    SL_ALLOC(tumor->positions, length);
    for (size_t i = 0; i < length; i++) {
        tumor->positions[i].reference = SL_ACGT[sl_random_below(&random, SL_BASES)];
    }
    for (int kind = SL_PLANTED_SOMATIC; kind <= SL_PLANTED_ARTEFACT; kind++) {
        planted += sl_run_integer(run, counts[kind]);
        if (planted > (int64_t)length / 2) {
            SL_FAIL(SL_USAGE, "over half the positions would be variant\nGive a greater length.");
        }
        plant(tumor, kind, sl_run_integer(run, counts[kind]), &random);
    }
    for (int64_t chromosome = 0; chromosome < SL_PLANTED_CHROMOSOMES; chromosome++) {
        tumor->losses[chromosome] = chromosome < sl_run_integer(run, "losses")
                                        ? draw_branch(&tumor->tree, tumor->tree.leaves, &random)
                                        : SL_NO_NODE;
    }
out:
    return status;
}

void sl_planted_tumor_free(sl_planted_tumor *tumor)
{
    sl_tree_free(&tumor->tree);
    free(tumor->order);
    free(tumor->places);
    free(tumor->leaves);
    free(tumor->positions);
    *tumor = (sl_planted_tumor){0};
}

static bool is_below(const sl_planted_tumor *self, size_t column, uint32_t node)
{
    return column < self->tumor_cells && node != SL_NO_NODE &&
           self->places[column] - self->places[node] < 2 * self->leaves[node] - 1;
}

/* A cell that has lost homolog 0 shows the other in its place. */
static bool carries(const sl_planted_tumor *self, size_t column, int homolog, size_t position)
{
    const sl_planted_position *at = &self->positions[position];

    if (at->kind != SL_PLANTED_GERMLINE &&
        !(at->kind == SL_PLANTED_SOMATIC && is_below(self, column, at->node))) {
        return false;
    }
    bool lost = is_below(self, column, self->losses[position / self->chromosome_length]);
    return at->homologs >> (lost ? 1 : homolog) & 1;
}

int sl_planted_genotype(const sl_planted_tumor *tumor, size_t column, size_t position)
{
    return carries(tumor, column, 0, position) + carries(tumor, column, 1, position);
}

/* How a tile of one cell was amplified. */
typedef struct {
    double first_share; /* of homolog 0 */
    struct {
        int homolog;
        char base;
        double share; /* of that homolog's copies; 0 for no error */
    } errors[SL_TILE];
} amplicon;

static void amplify(const sl_planted_tumor *self, size_t column, size_t tile, sl_random *random,
                    amplicon *made)
{
    sl_random of_cell = sl_random_stream(self->seed, 1 + column);
    double dropout = self->dropout * (1 + DROPOUT_SPREAD * (2 * sl_random_uniform(&of_cell) - 1));
    double first = sl_random_gamma(random, BALANCE_SHAPE);

    made->first_share = first / (first + sl_random_gamma(random, BALANCE_SHAPE));
    if (sl_random_chance(random, dropout)) {
        made->first_share = sl_random_chance(random, 0.5);
    }
    for (size_t i = 0; i < SL_TILE; i++) {
        if (sl_random_chance(random, self->amplification_errors)) {
            /* Luria and Delbrück's law, up to the one strand in two that the first copy spoils. */
            double rarity = 2 + sl_random_uniform(random) * (1 / LEAST_ERROR_SHARE - 2);
            made->errors[i].homolog = (int)sl_random_below(random, 2);
            made->errors[i].base =
                other_base(self->positions[tile * SL_TILE + i].reference, random);
            made->errors[i].share = 1 / rarity;
        }
    }
}

static void read_tile(const sl_planted_tumor *self, size_t column, size_t tile,
                      const amplicon *source, sl_random *random, sl_planted_read *read)
{
    int homolog = !sl_random_chance(random, source->first_share);
    bool poor = sl_random_chance(random, POOR_READS);
    double error_rate = poor ? pow(10, -POOR_QUALITY / 10.0) : self->error_rate;

    read->reverse = sl_random_chance(random, 0.5);
    read->quality = poor ? POOR_QUALITY : USUAL_QUALITY;
    for (size_t i = 0; i < SL_TILE; i++) {
        const sl_planted_position *at = &self->positions[tile * SL_TILE + i];
        bool mismapped =
            at->kind == SL_PLANTED_ARTEFACT && sl_random_chance(random, ARTEFACT_SHARE);
        char base = mismapped || carries(self, column, homolog, tile * SL_TILE + i) ? at->alternate
                                                                                    : at->reference;
        if (source->errors[i].share > 0 && source->errors[i].homolog == homolog &&
            sl_random_chance(random, source->errors[i].share)) {
            base = source->errors[i].base;
        }
        read->bases[i] = sl_random_chance(random, error_rate) ? other_base(base, random) : base;
    }
    read->bases[SL_TILE] = '\0';
}

size_t sl_planted_reads(const sl_planted_tumor *tumor, size_t column, size_t tile,
                        sl_planted_read reads[SL_PLANTED_MOST_READS])
{
    sl_random random = sl_random_stream(tumor->seed, 1 + (tile + 1) * tumor->columns + column);
    amplicon sources[2] = {{.first_share = 0.5}};
    double depth = BULK_DEPTH;
    size_t mates[] = {column, tumor->tumor_cells - 1 - column};
    size_t cells = column < SL_MIN(tumor->doublets, tumor->tumor_cells) ? 2 : 1;

    if (column < tumor->cells) {
        depth = sl_random_chance(&random, UNAMPLIFIED_TILES)
                    ? 0
                    : tumor->depth * sl_random_gamma(&random, DEPTH_SHAPE) / DEPTH_SHAPE;
        for (size_t i = 0; i < cells; i++) {
            amplify(tumor, mates[i], tile, &random, &sources[i]);
        }
    }
    size_t count = (size_t)fmin((double)sl_random_poisson(&random, depth), SL_PLANTED_MOST_READS);
    for (size_t i = 0; i < count; i++) {
        size_t which = sl_random_below(&random, cells);
        read_tile(tumor, mates[which], tile, &sources[which], &random, &reads[i]);
    }
    return count;
}
