#include "engine/align/bases.h"

#include <string.h>

static const char BASES[] = "ACGT";

char sl_complement(char base)
{
    static const char complements[] = "TVGHEFCDIJMLKNOPQYSAABWXRZ"; /* of A to Z */
    unsigned letter = (unsigned char)((base | 0x20) - 'a');

    return letter < sizeof complements - 1 ? (char)(complements[letter] | (base & 0x20)) : base;
}

void sl_reverse(char *text, size_t length)
{
    for (size_t i = 0; i < length / 2; i++) {
        char kept = text[i];
        text[i] = text[length - 1 - i];
        text[length - 1 - i] = kept;
    }
}

void sl_reverse_complement(char *bases, size_t length)
{
    for (size_t i = 0; i < (length + 1) / 2; i++) {
        char kept = sl_complement(bases[i]);
        bases[i] = sl_complement(bases[length - 1 - i]);
        bases[length - 1 - i] = kept;
    }
}

void sl_upper_case(char *bases, size_t length)
{
    for (size_t i = 0; i < length; i++) {
        bases[i] &= ~0x20;
    }
}

size_t sl_compress_homopolymers(char *bases, size_t length)
{
    size_t kept = length > 0;

    for (size_t i = 1; i < length; i++) {
        bases[kept] = bases[i];
        kept += bases[kept] != bases[kept - 1];
    }
    return kept;
}

void sl_random_bases(sl_random *random, char *bases, size_t length)
{
    for (size_t i = 0; i < length; i++) {
        bases[i] = BASES[sl_random_bits(random) >> 62];
    }
}

size_t sl_mutate_bases(sl_random *random, const char *from, size_t length, double substitutions,
                       double indels, char *to)
{
    size_t written = 0;

    for (size_t i = 0; i < length; i++) {
        double draw = sl_random_uniform(random);
        if (draw >= substitutions + indels) {
            to[written++] = from[i];
        } else if (draw >= indels) {
            do {
                sl_random_bases(random, to + written, 1);
            } while (to[written] == from[i]);
            written++;
        } else if (draw >= indels / 2) {
            to[written++] = from[i];
            sl_random_bases(random, to + written++, 1);
        }
    }
    return written;
}
