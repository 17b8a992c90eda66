/* Small operations on DNA as text. */
#ifndef SL_ALIGN_BASES_H
#define SL_ALIGN_BASES_H

#include <stddef.h>

#include "engine/base/random.h"

/* Keeps the letter's case, and knows the IUPAC codes. */
char sl_complement(char base);

/* These work in place. */
void sl_reverse(char *text, size_t length);
void sl_reverse_complement(char *bases, size_t length);
void sl_upper_case(char *bases, size_t length);
/* Shortens each run of one base to a single base, and returns the new length. */
size_t sl_compress_homopolymers(char *bases, size_t length);

/* For simulators. */
void sl_random_bases(sl_random *random, char *bases, size_t length);
/* Copies `from` with errors at these rates for each base; half the indels are insertions. `to`
 * needs room for twice the length. Returns the copy's length. */
size_t sl_mutate_bases(sl_random *random, const char *from, size_t length, double substitutions,
                       double indels, char *to);

#endif
