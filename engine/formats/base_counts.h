/* The reads of one sample at one position, as a pileup file or a pile of alignments gives them. */
#ifndef SL_FORMATS_BASE_COUNTS_H
#define SL_FORMATS_BASE_COUNTS_H

#include <stdint.h>

/* Bases are numbered by their place in this text; SL_BASES stands for any other letter. */
#define SL_ACGT "ACGT"
enum { SL_BASE_A, SL_BASE_C, SL_BASE_G, SL_BASE_T, SL_BASES };

typedef struct {
    uint32_t reads[2][SL_BASES]; /* forward, then reverse */
} sl_base_counts;

static inline int sl_base_number(char letter)
{
    int number = 0;

    while (number < SL_BASES && SL_ACGT[number] != (letter & ~('a' - 'A'))) {
        number++;
    }
    return number;
}

#endif
