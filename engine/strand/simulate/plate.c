#include "engine/strand/simulate/plate.h"

#include <math.h>
#include <stdio.h>

/* GRCh38, in megabases. */
static const int HUMAN_LENGTHS[SL_PLANTED_CHROMOSOMES] = {249, 242, 198, 190, 182, 171, 159, 145,
                                                          138, 134, 135, 133, 114, 107, 102, 90,
                                                          83,  80,  59,  64,  47,  51,  156};
enum { GAP_BINS = 20 };

static sl_status make_genome(sl_genome *genome, const sl_run *run, sl_error *error)
{
    sl_status status = SL_OK;

    for (size_t i = 0; i < (size_t)sl_run_integer(run, "chromosomes"); i++) {
        char name[24];
        size_t index = 0;
        int64_t bins =
            llround(HUMAN_LENGTHS[i] * 1e6 * sl_run_number(run, "scale") / SL_PLANTED_BIN);
        snprintf(name, sizeof name, "chr%zu", i + 1);
        SL_TRY(sl_genome_add(genome, i == 22 ? "chrX" : name, 0, &index, error));
        for (int64_t bin = 0; bin < bins; bin++) {
            sl_span span = {bin * SL_PLANTED_BIN, (bin + 1) * SL_PLANTED_BIN};
            SL_TRY(sl_genome_add_bin(genome, span, error));
        }
    }
out:
    return status;
}

sl_status sl_plate_init(sl_plate *plate, const sl_run *run, sl_plate_model *model,
                        const void *sample, sl_error *error)
{
    sl_status status = SL_OK;
    size_t count = (size_t)sl_run_integer(run, "cells");

    *plate = (sl_plate){.seed = (uint64_t)sl_run_integer(run, "seed"),
                        .donors = (size_t)SL_MAX(sl_run_integer(run, "donors"), 1),
                        .poor_fraction = sl_run_number(run, "poor_fraction"),
                        .has_repeats = sl_run_flag(run, "repeats"),
                        .model = model,
                        .sample = sample};
    SL_TRY(make_genome(&plate->genome, run, error));
    SL_ALLOC(plate->bias, plate->genome.bins.count);
    SL_ALLOC(plate->gc, plate->genome.bins.count);
    for (size_t i = 0; i < count; i++) {
        sl_plate_library library = {.donor = i % plate->donors};
        snprintf(library.name, sizeof library.name, "cell%0*u", count < 1000 ? 3 : 5,
                 (unsigned)i + 1);
        SL_PUSH(plate->libraries, library);
    }
out:
    return status;
}

void sl_plate_free(sl_plate *plate)
{
    sl_genome_free(&plate->genome);
    free(plate->bias);
    free(plate->gc);
    free(plate->small.items);
    free(plate->libraries.items);
    *plate = (sl_plate){0};
}

size_t sl_plate_bin_count(const sl_plate *plate, size_t chromosome)
{
    return plate->genome.chromosomes.items[chromosome].bin_count;
}

sl_range sl_plate_gap(const sl_plate *plate, size_t chromosome)
{
    size_t bins = sl_plate_bin_count(plate, chromosome);
    return (sl_range){bins * 2 / 5, bins * 2 / 5 + SL_MIN(GAP_BINS, bins / 20)};
}

void sl_plate_draw(const sl_plate_library *library, const sl_plate_bin *expected, sl_random *random,
                   sl_strand_reads reads[2])
{
    double p = library->mean_over_variance;

    for (int homolog = 0; homolog < 2; homolog++) {
        reads[homolog].watson = (float)sl_random_negbin(random, expected->watson[homolog], p);
        reads[homolog].crick = (float)sl_random_negbin(random, expected->crick[homolog], p);
    }
}
