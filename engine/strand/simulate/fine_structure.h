/* What only single reads show of a simulated sample: where in its bin a variant ends, and small
 * inversions among collapsed repeats. */
#ifndef SL_STRAND_FINE_STRUCTURE_H
#define SL_STRAND_FINE_STRUCTURE_H

#include "engine/strand/simulate/plate.h"

/* Plants `count` stretches of 10 to 100 kb: a heterozygous inversion, a homozygous one and a
 * collapsed repeat in turn. Every second inversion lies between inverted repeats. `is_free` says
 * whether the sample has nothing else in those bins. */
typedef bool sl_bins_are_free(const void *sample, size_t chromosome, sl_range bins);
sl_status sl_plant_small_inversions(sl_plate *plate, size_t count, sl_bins_are_free *is_free,
                                    sl_random *random, sl_error *error);

typedef struct {
    size_t chromosome;
    int64_t start;
    int length, homolog;
    bool watson;
} sl_planted_read;

/* Gives a read of a chromosome's `bin` its start, and flips its strand if that is due there. */
void sl_plate_place_read(const sl_plate *plate, size_t library, size_t bin,
                         const sl_plate_bin *expected, sl_random *random, sl_planted_read *read);

/* Writes truth_small_inversions.tsv, if any were planted. */
sl_status sl_plate_write_small_inversions(sl_run *run, const sl_plate *plate, sl_error *error);

#endif
