/* The sequence of a simulated genome. It is a function of position, and so takes no memory. */
#ifndef SL_STRAND_PLATE_GENOME_H
#define SL_STRAND_PLATE_GENOME_H

#include "engine/strand/simulate/plate.h"

/* There is one SNV in each so many bases. A lone donor is heterozygous at all of them. */
enum { SL_PLANTED_SNV_SPACING = 1250 };

/* Bases are indexes into "ACGT". */
typedef struct {
    int64_t position;
    int alternate;
    uint64_t carriers; /* a bit for each homolog that has it, two per donor */
} sl_planted_snv;

int sl_plate_reference_base(const sl_plate *plate, size_t chromosome, int64_t position);

/* The SNV of the stretch of SL_PLANTED_SNV_SPACING bases that holds the position. */
sl_planted_snv sl_plate_snv_near(const sl_plate *plate, size_t chromosome, int64_t position);

static inline bool sl_planted_snv_is_on(sl_planted_snv site, size_t donor, int homolog)
{
    return site.carriers >> (2 * donor + (size_t)homolog) & 1;
}

#endif
