/* One well of a simulated tumour: its cell's own changes, and the template strand of each molecule.
 */
#include "engine/strand/simulate/tumour.h"

#include <math.h>

/* 1.1 per 1,000 Mb of molecule, as in K562. */
static const double SCES_PER_BIN = 1.1e-9 * SL_PLANTED_BIN;
/* The standard deviation between cells of an amplicon's log copy number. */
static const double AMPLICON_SD = 0.1;
/* Of the chromosome's length. On the shortest one, this is still more than the minimum below. */
static const double MAX_TERMINAL_FRACTION = 0.55;
/* 20 Mb of the 249 Mb of chr1, which makes the minimum follow the genome's scale. */
static const double MIN_PRIVATE_FRACTION_OF_CHR1 = 20 / 249.0;
/* Streams from here on are the cells'. Those from 0 on draw the reads. */
static const uint64_t FIRST_STREAM = (uint64_t)1 << 32;
enum { MAX_ATTEMPTS = 50 };

/* A whole chromosome, or a part at either of its ends. */
static sl_range draw_private_bins(const sl_plate *plate, size_t chromosome, sl_random *random)
{
    size_t bins = sl_plate_bin_count(plate, chromosome);
    double min = MIN_PRIVATE_FRACTION_OF_CHR1 * (double)sl_plate_bin_count(plate, 0);
    double max = MAX_TERMINAL_FRACTION * (double)bins;
    size_t length = (size_t)ceil(min + (max - min) * sl_random_uniform(random));

    if (sl_random_chance(random, 0.5)) {
        return (sl_range){0, bins};
    }
    return sl_random_chance(random, 0.5) ? (sl_range){0, length} : (sl_range){bins - length, bins};
}

/* Applies a gain or loss of one copy to an intact molecule. It does nothing if there is none, if
 * the cell has a change of its own on that chromosome, or if the copies would pass their limits. */
static sl_status try_change(sl_tumour_cell *cell, const sl_plate *plate, sl_tumour_change change,
                            sl_planted_molecules *molecules, sl_random *random, sl_error *error)
{
    sl_status status = SL_OK;
    sl_planted_molecule *intact =
        sl_planted_pick_intact(molecules, plate, change.chromosome, random);
    int min = 0;
    int max = 0;

    sl_planted_count_molecules(molecules, change.chromosome, change.bins, &min, &max);
    bool possible = intact && (change.copy_change > 0 ? max < SL_TUMOUR_MAX_COPIES : min > 1);
    for (size_t i = 0; i < cell->changes.count; i++) {
        possible = possible && cell->changes.items[i].chromosome != change.chromosome;
    }
    if (!possible) {
        return SL_OK;
    }
    if (change.copy_change > 0) {
        int homolog = intact->pieces[0].homolog;
        SL_PUSH(*molecules, sl_planted_molecule_of(change.chromosome, change.bins, homolog));
    } else {
        sl_planted_molecule_replace(intact, change.bins, NULL, 0);
    }
    SL_PUSH(cell->changes, change);
out:
    return status;
}

static sl_status add_own_changes(sl_tumour_cell *cell, const sl_tumour *tumour,
                                 const sl_tumour_well *well, sl_planted_molecules *molecules,
                                 sl_random *random, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_plate *plate = &tumour->plate;
    sl_tumour_change change = tumour->recurrent_loss;

    change.clone = well->clone;
    if (well->has_recurrent_loss && sl_range_length(change.bins) > 0) {
        SL_TRY(try_change(cell, plate, change, molecules, random, error));
    }
    size_t wanted = cell->changes.count + sl_random_poisson(random, tumour->private_changes);
    for (size_t i = 0; cell->changes.count < wanted && i < MAX_ATTEMPTS * wanted; i++) {
        change.origin = "private";
        change.chromosome = sl_random_below(random, plate->genome.chromosomes.count);
        change.bins = draw_private_bins(plate, change.chromosome, random);
        change.copy_change = sl_random_chance(random, 0.5) ? 1 : -1;
        change.kind = change.copy_change > 0 ? "gain" : "loss";
        SL_TRY(try_change(cell, plate, change, molecules, random, error));
    }
out:
    return status;
}

/* The state of a walk along one molecule. */
typedef struct {
    bool watson;        /* the strand of reads from a piece that is not inverted */
    double bins_to_sce; /* the distance to the next SCE */
} template_strand;

static double draw_distance_to_sce(sl_random *random)
{
    return -log(sl_random_uniform(random)) / SCES_PER_BIN;
}

static sl_status add_piece(sl_tumour_cell *cell, const sl_plate *plate,
                           const sl_planted_piece *piece, template_strand *strand,
                           sl_random *random, sl_error *error)
{
    sl_status status = SL_OK;
    size_t first_bin = plate->genome.chromosomes.items[piece->chromosome].first_bin;

    for (size_t step = 0; step < sl_range_length(piece->bins); step++) {
        size_t bin = piece->inverted ? piece->bins.to - 1 - step : piece->bins.from + step;
        if (strand->bins_to_sce <= 0) {
            strand->watson = !strand->watson;
            strand->bins_to_sce = draw_distance_to_sce(random);
            SL_PUSH(cell->sces, (sl_tumour_sce){piece->chromosome, bin + piece->inverted});
        }
        sl_tumour_copies *copies = &cell->copies[first_bin + bin];
        (strand->watson != piece->inverted ? copies->watson : copies->crick)[piece->homolog]++;
        strand->bins_to_sce--;
    }
    cell->ploidy += (double)sl_range_length(piece->bins) / (double)plate->genome.bins.count;
out:
    return status;
}

static sl_status add_molecule(sl_tumour_cell *cell, const sl_plate *plate,
                              const sl_planted_molecule *molecule, sl_random *random,
                              sl_error *error)
{
    sl_status status = SL_OK;
    double amplicon_factor = exp(AMPLICON_SD * sl_random_normal(random));
    template_strand strand = {.watson = sl_random_chance(random, 0.5)};

    strand.bins_to_sce = draw_distance_to_sce(random);
    for (size_t i = 0; i < molecule->count; i++) {
        const sl_planted_piece *piece = &molecule->pieces[i];
        long copies = piece->extra_copies ? lround((1 + piece->extra_copies) * amplicon_factor) : 1;
        for (long copy = 0; copy < copies; copy++) {
            SL_TRY(add_piece(cell, plate, piece, &strand, random, error));
        }
    }
out:
    return status;
}

static int by_position(const void *first, const void *second)
{
    const sl_tumour_sce *a = first;
    const sl_tumour_sce *b = second;
    return a->chromosome != b->chromosome ? SL_COMPARE(a->chromosome, b->chromosome)
                                          : SL_COMPARE(a->bin, b->bin);
}

sl_status sl_tumour_cell_init(sl_tumour_cell *cell, const sl_tumour *tumour, size_t well,
                              sl_error *error)
{
    sl_status status = SL_OK;
    const sl_tumour_well *contents = &tumour->wells[well];
    const sl_planted_molecules *clone = &tumour->clones[contents->clone];
    sl_random random = sl_random_stream(tumour->plate.seed, FIRST_STREAM + well);
    sl_planted_molecules molecules = {0};

    *cell = (sl_tumour_cell){0};
    SL_ALLOC(cell->copies, tumour->plate.genome.bins.count);
    SL_APPEND(molecules, clone->items, clone->count);
    if (contents->second_clone != SL_NONE) {
        const sl_planted_molecules *second = &tumour->clones[contents->second_clone];
        SL_APPEND(molecules, second->items, second->count);
    } else if (contents->clone != SL_TUMOUR_NORMAL) {
        SL_TRY(add_own_changes(cell, tumour, contents, &molecules, &random, error));
    }
    for (size_t i = 0; i < molecules.count; i++) {
        SL_TRY(add_molecule(cell, &tumour->plate, &molecules.items[i], &random, error));
    }
    SL_SORT(cell->sces, by_position);
out:
    free(molecules.items);
    return status;
}

void sl_tumour_cell_free(sl_tumour_cell *cell)
{
    free(cell->copies);
    free(cell->sces.items);
    free(cell->changes.items);
    *cell = (sl_tumour_cell){0};
}
