/* Small operations on DNA as text. */
#ifndef SL_ALIGN_BASES_H
#define SL_ALIGN_BASES_H

#include <stddef.h>
#include <string.h>

#include "engine/base/random.h"

/* Keeps the letter's case, and knows the IUPAC codes. */
char sl_complement(char base);

/* These work in place. */
void sl_reverse(char *text, size_t length);
void sl_reverse_complement(char *bases, size_t length);
void sl_upper_case(char *bases, size_t length);
/* Shortens each run of one base to a single base, and returns the new length. */
size_t sl_compress_homopolymers(char *bases, size_t length);

/* Whether two stretches of letters differ in at most `allowed` places. */
static inline bool sl_bases_agree(const char *a, const char *b, size_t length, size_t allowed)
{
    enum { WORD = 8 };
    size_t mismatches = 0;
    size_t at = 0;

    for (; at + WORD <= length && mismatches <= allowed; at += WORD) {
        uint64_t x = 0;
        uint64_t y = 0;
        memcpy(&x, a + at, WORD);
        memcpy(&y, b + at, WORD);
        /* Letters differ below their top bit: carry each difference there, and add the bytes. */
        uint64_t differing = ((x ^ y) + 0x7F7F7F7F7F7F7F7F) >> 7 & 0x0101010101010101;
        mismatches += differing * 0x0101010101010101 >> 56;
    }
    for (; at < length && mismatches <= allowed; at++) {
        mismatches += a[at] != b[at];
    }
    return mismatches <= allowed;
}

/* For simulators. */
void sl_random_bases(sl_random *random, char *bases, size_t length);
/* Copies `from` with errors at these rates for each base; half the indels are insertions. `to`
 * needs room for twice the length. Returns the copy's length. */
size_t sl_mutate_bases(sl_random *random, const char *from, size_t length, double substitutions,
                       double indels, char *to);

#endif
