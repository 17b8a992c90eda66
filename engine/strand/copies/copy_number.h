/* A cell's copy number in a segment, where there are too many copies for the haplotype states. */
#ifndef SL_STRAND_COPY_NUMBER_H
#define SL_STRAND_COPY_NUMBER_H

typedef struct {
    double estimate, low, high; /* with a 95% interval */
} sl_copy_number;

/* `per_copy` reads are expected of one copy. A count has the variance noise * mean + (wave *
 * mean)^2. */
sl_copy_number sl_estimate_copy_number(double reads, double per_copy, double noise, double wave);

#endif
