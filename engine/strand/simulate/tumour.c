/* A simulated tumour's parameters, and which clone is in which well. */
#include "engine/strand/simulate/tumour.h"

#include <math.h>

#include "engine/strand/simulate/poor_libraries.h"

/* Fractions of the tumour cells that are not doubled. The stem line has the rest. */
static const double SUBCLONE_FRACTIONS[SL_TUMOUR_DOUBLED] = {
    [SL_TUMOUR_MAJOR] = 0.25, [SL_TUMOUR_NESTED] = 0.2, [SL_TUMOUR_MINOR] = 0.125};
/* Of all tumour cells. */
static const double RECURRENT_FRACTION = 0.06;

static sl_status check_parameters(const sl_tumour *tumour, const sl_run *run, sl_error *error)
{
    sl_status status = SL_OK;
    size_t chromosomes = tumour->plate.genome.chromosomes.count;
    size_t doublets = (size_t)sl_run_integer(run, "doublets");
    size_t good = sl_plate_good_count(&tumour->plate);
    int doubled_gain = 2 * (tumour->ploidy + 1);

    if (chromosomes < SL_TUMOUR_MIN_CHROMOSOMES) {
        status = sl_fail(error, SL_USAGE,
                         "a tumour needs at least %d chromosomes, not %zu\n"
                         "For a small genome, lower the scale instead.",
                         SL_TUMOUR_MIN_CHROMOSOMES, chromosomes);
        sl_error_set_field(error, "params.chromosomes");
    } else if (tumour->clone_count > SL_TUMOUR_DOUBLED && doubled_gain > SL_TUMOUR_MAX_COPIES) {
        status = sl_fail(error, SL_USAGE,
                         "doubling a tumour of ploidy %d would give a chromosome %d copies; "
                         "the maximum is %d\nLower the ploidy, or set doubled_fraction to 0.",
                         tumour->ploidy, doubled_gain, SL_TUMOUR_MAX_COPIES);
        sl_error_set_field(error, "params.doubled_fraction");
    } else if (doublets > good) {
        status = sl_fail(error, SL_USAGE,
                         "%zu doublets do not fit in the %zu wells whose libraries do not fail\n"
                         "Ask for fewer doublets or more cells.",
                         doublets, good);
        sl_error_set_field(error, "params.doublets");
    }
    return status;
}

/* The clone at a quantile of the cells, when they are sorted by clone with the normal ones last. */
static size_t clone_at(const sl_run *run, double quantile)
{
    double tumour_fraction = 1 - sl_run_number(run, "normal_fraction");
    double cumulative = tumour_fraction * sl_run_number(run, "doubled_fraction");
    double undoubled = tumour_fraction - cumulative;

    if (quantile < cumulative) {
        return SL_TUMOUR_DOUBLED;
    }
    for (size_t clone = SL_TUMOUR_MAJOR; clone <= SL_TUMOUR_MINOR; clone++) {
        cumulative += undoubled * SUBCLONE_FRACTIONS[clone];
        if (quantile < cumulative) {
            return clone;
        }
    }
    return quantile < tumour_fraction ? SL_TUMOUR_STEM : SL_TUMOUR_NORMAL;
}

/* True at evenly spaced ranks, which spreads the carriers over the clones. */
static bool has_recurrent_loss(size_t rank)
{
    return lround(RECURRENT_FRACTION * (double)(rank + 1)) >
           lround(RECURRENT_FRACTION * (double)rank);
}

/* In a random order, the wells hold good single cells in the clones' exact proportions, then
 * doublets, then failed libraries. */
static sl_status fill_wells(sl_tumour *tumour, const sl_run *run, sl_random *random,
                            sl_error *error)
{
    sl_status status = SL_OK;
    sl_plate *plate = &tumour->plate;
    size_t good = sl_plate_good_count(plate);
    size_t singlets = good - (size_t)sl_run_integer(run, "doublets");
    size_t *ranks = NULL;

    SL_ALLOC(tumour->wells, plate->libraries.count);
    SL_ALLOC(ranks, plate->libraries.count);
    sl_random_permutation(random, ranks, plate->libraries.count);
    for (size_t i = 0; i < plate->libraries.count; i++) {
        sl_tumour_well well = {.second_clone = SL_NONE};
        if (ranks[i] < singlets) {
            well.clone = clone_at(run, ((double)ranks[i] + 0.5) / (double)singlets);
            well.has_recurrent_loss =
                well.clone != SL_TUMOUR_NORMAL && has_recurrent_loss(ranks[i]);
        } else {
            well.clone = clone_at(run, sl_random_uniform(random));
        }
        if (ranks[i] >= singlets && ranks[i] < good) {
            well.second_clone = clone_at(run, sl_random_uniform(random));
            plate->libraries.items[i].fault = "two cells";
        }
        sl_plate_apply_failure(plate, i, ranks[i]);
        tumour->wells[i] = well;
    }
out:
    free(ranks);
    return status;
}

sl_status sl_tumour_init(sl_tumour *tumour, const sl_run *run, sl_error *error)
{
    sl_status status = SL_OK;
    bool has_doubled = sl_run_number(run, "doubled_fraction") > 0;

    *tumour = (sl_tumour){.ploidy = (int)sl_run_integer(run, "ploidy"),
                          .private_changes = sl_run_number(run, "private_changes"),
                          .clone_count = has_doubled ? SL_TUMOUR_CLONES : SL_TUMOUR_DOUBLED};
    SL_TRY(sl_plate_init(&tumour->plate, run, sl_tumour_expect_reads, tumour, error));
    SL_TRY(check_parameters(tumour, run, error));
    sl_random for_clones = sl_random_stream(tumour->plate.seed, SL_NONE - 1);
    sl_random for_wells = sl_random_stream(tumour->plate.seed, SL_NONE - 2);
    SL_TRY(sl_tumour_plant_clones(tumour, &for_clones, error));
    sl_tumour_draw_noise(&tumour->plate, sl_run_number(run, "depth"), &for_wells);
    SL_TRY(fill_wells(tumour, run, &for_wells, error));
out:
    return status;
}

void sl_tumour_free(sl_tumour *tumour)
{
    sl_plate_free(&tumour->plate);
    for (size_t i = 0; i < SL_TUMOUR_CLONES; i++) {
        free(tumour->clones[i].items);
    }
    free(tumour->changes.items);
    free(tumour->derivatives.items);
    free(tumour->wells);
    *tumour = (sl_tumour){0};
}
