#include "engine/align/mates.h"

#include <stdbool.h>
#include <stddef.h>
#include <string.h>

#include "engine/align/bases.h"
#include "engine/base/array.h"

enum {
    BASES_PER_MISMATCH = 12,
    /* Mates that run past each other's start are believed only over this many bases. */
    MIN_READ_THROUGH = 30,
    WORD = 8,
};

/* Stops counting soon after the mismatches pass what the length allows. */
static bool agree(const char *a, const char *b, size_t length)
{
    size_t allowed = length / BASES_PER_MISMATCH;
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

/* Where the second mate starts, counted from the first's start. In a tandem repeat several places
 * fit, and a merge would invent a sequence. */
static bool find_only_shift(const sl_sequence *first, const sl_sequence *second, ptrdiff_t *found)
{
    ptrdiff_t first_length = (ptrdiff_t)first->length;
    ptrdiff_t second_length = (ptrdiff_t)second->length;
    size_t fits = 0;

    for (ptrdiff_t shift = SL_MIN(MIN_READ_THROUGH - second_length, 0);
         shift <= first_length - SL_MATES_MIN_OVERLAP && fits < 2; shift++) {
        ptrdiff_t from = SL_MAX(shift, 0);
        ptrdiff_t overlap = SL_MIN(first_length, shift + second_length) - from;
        if (overlap >= (shift < 0 ? MIN_READ_THROUGH : SL_MATES_MIN_OVERLAP) &&
            agree(first->bases + from, second->bases + from - shift, (size_t)overlap)) {
            *found = shift;
            fits++;
        }
    }
    return fits == 1;
}

size_t sl_merge_mates(const sl_sequence *first, sl_sequence *second, char *merged)
{
    bool has_qualities = first->qualities && second->qualities;
    ptrdiff_t shift = 0;

    sl_reverse_complement(second->bases, second->length);
    sl_reverse(second->qualities, second->qualities ? second->length : 0);
    if (!find_only_shift(first, second, &shift)) {
        return 0;
    }
    size_t length = (size_t)(shift + (ptrdiff_t)second->length);
    memcpy(merged, first->bases, SL_MIN(first->length, length));
    for (size_t i = (size_t)SL_MAX(shift, 0); i < length; i++) {
        size_t k = (size_t)((ptrdiff_t)i - shift);
        if (i >= first->length || merged[i] == 'N' ||
            (has_qualities && second->qualities[k] > first->qualities[i])) {
            merged[i] = second->bases[k];
        }
    }
    return length;
}
