#include "engine/base/keyed.h"

#include <stdbool.h>

#include "engine/base/array.h"

enum { DIGIT_BITS = 8, DIGITS = 1 << DIGIT_BITS };

static void sort_by_digit(const sl_keyed *from, sl_keyed *to, size_t count, int shift)
{
    size_t next[DIGITS] = {0};

    for (size_t i = 0; i < count; i++) {
        next[(from[i].key >> shift) % DIGITS]++;
    }
    for (size_t digit = DIGITS, end = count; digit-- > 0;) {
        end = next[digit] = end - next[digit];
    }
    for (size_t i = 0; i < count; i++) {
        to[next[(from[i].key >> shift) % DIGITS]++] = from[i];
    }
}

sl_status sl_sort_keyed(sl_keyed *items, size_t count, sl_status (*poll)(void *, sl_error *),
                        void *context, sl_error *error)
{
    sl_status status = SL_OK;
    sl_keyed *spare = NULL;
    uint64_t varying = 0; /* the bits in which any two keys differ */
    bool in_spare = false;

    for (size_t i = 0; i < count; i++) {
        varying |= items[i].key ^ items[0].key;
    }
    SL_ALLOC(spare, count);
    for (int shift = 0; shift < 64; shift += DIGIT_BITS) {
        if ((varying >> shift) % DIGITS) {
            SL_TRY(poll ? poll(context, error) : SL_OK);
            sort_by_digit(in_spare ? spare : items, in_spare ? items : spare, count, shift);
            in_spare = !in_spare;
        }
    }
    if (in_spare) {
        memcpy(items, spare, count * sizeof *items);
    }
out:
    free(spare);
    return status;
}
