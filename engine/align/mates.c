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
};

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
            sl_bases_agree(first->bases + from, second->bases + from - shift, (size_t)overlap,
                           (size_t)overlap / BASES_PER_MISMATCH)) {
            *found = shift;
            fits++;
        }
    }
    return fits == 1;
}

size_t sl_fragment_length(const sl_sequence *first, const sl_sequence *reversed)
{
    ptrdiff_t shift = 0;

    return find_only_shift(first, reversed, &shift) ? (size_t)(shift + (ptrdiff_t)reversed->length)
                                                    : 0;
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
