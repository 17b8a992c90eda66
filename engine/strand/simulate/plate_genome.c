#include "engine/strand/simulate/plate_genome.h"

/* Roughly the repeats of the human genome. A block of the genome is a copy of one of a kind's
 * families with the probability `percent`, unless an earlier kind has taken it. */
static const struct {
    uint64_t length, percent, families;
    uint64_t min_divergence, max_divergence; /* from the family's consensus, per 1,024 bases */
} REPEATS[] = {
    {50000, 5, 1500, 2, 25}, /* segmental duplications */
    {300, 11, 3, 40, 150},   /* like Alu */
    {6000, 20, 50, 10, 200}, /* like L1 */
};

int sl_plate_reference_base(const sl_plate *plate, size_t chromosome, int64_t position)
{
    uint64_t start = (uint64_t)chromosome << 40;
    uint64_t own = sl_random_mix(start + (uint64_t)position + 1);

#pragma GCC unroll 3
    for (uint64_t kind = 0; kind < SL_COUNT_OF(REPEATS); kind++) {
        if (!plate->has_repeats) {
            break;
        }
        uint64_t block =
            sl_random_mix((kind + 1) << 56 | start | (uint64_t)position / REPEATS[kind].length);
        if (block % 100 < REPEATS[kind].percent) {
            uint64_t family = (block >> 16) % REPEATS[kind].families;
            uint64_t divergence =
                REPEATS[kind].min_divergence +
                (block >> 40) % (REPEATS[kind].max_divergence - REPEATS[kind].min_divergence);
            uint64_t consensus = sl_random_mix((kind + 5) << 56 | family << 32 |
                                               (uint64_t)position % REPEATS[kind].length);
            bool differs = (own >> 8) % 1024 < divergence;
            return (int)((consensus + (differs ? 1 + (own >> 32) % 3 : 0)) & 3);
        }
    }
    return (int)(own & 3);
}

sl_planted_snv sl_plate_snv_near(const sl_plate *plate, size_t chromosome, int64_t position)
{
    int64_t block = position / SL_PLANTED_SNV_SPACING;
    sl_random random =
        sl_random_stream(~plate->seed, ((uint64_t)chromosome << 40) + (uint64_t)block);
    sl_planted_snv site = {.position = block * SL_PLANTED_SNV_SPACING +
                                       (int64_t)sl_random_below(&random, SL_PLANTED_SNV_SPACING)};

    site.alternate = (sl_plate_reference_base(plate, chromosome, site.position) + 1 +
                      (int)sl_random_below(&random, 3)) &
                     3;
    if (plate->donors == 1) {
        site.carriers = 1U << sl_random_chance(&random, 0.5);
        return site;
    }
    double frequency = sl_random_uniform(&random);
    for (size_t i = 0; i < 2 * plate->donors; i++) {
        site.carriers |= (uint64_t)sl_random_chance(&random, frequency) << i;
    }
    return site;
}
