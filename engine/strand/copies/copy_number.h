/* A cell's copy number as a real number with an interval, from its depth alone. */
#ifndef SL_STRAND_COPY_NUMBER_H
#define SL_STRAND_COPY_NUMBER_H

#include "engine/strand/sample.h"

typedef struct {
    double estimate, low, high; /* with a 95% interval */
} sl_copy_number;

/* `per_copy` reads are expected of one copy. A count has the variance noise * mean + (wave *
 * mean)^2. */
sl_copy_number sl_estimate_copy_number(double reads, double per_copy, double noise, double wave);

/* That of a used cell over a range. The estimate is not finite if all of it is a collapsed repeat.
 */
sl_copy_number sl_strand_copy_number(const sl_strand_sample *sample, size_t cell, size_t chromosome,
                                     sl_range range);

#endif
