/* The sequence of a simulated genome. It is a function of position, and so takes no memory. */
#ifndef SL_STRAND_PLATE_GENOME_H
#define SL_STRAND_PLATE_GENOME_H

#include "engine/strand/simulate/plate.h"

/* There is one heterozygous SNV in each so many bases. */
enum { SL_PLANTED_SNV_SPACING = 1250 };

/* Bases are indexes into "ACGT". */
typedef struct {
    int64_t position;
    int alternate;
    int homolog; /* that carries it */
} sl_planted_snv;

int sl_plate_reference_base(const sl_plate *plate, size_t chromosome, int64_t position);

/* The SNV of the stretch of SL_PLANTED_SNV_SPACING bases that holds the position. */
sl_planted_snv sl_plate_snv_near(const sl_plate *plate, size_t chromosome, int64_t position);

#endif
