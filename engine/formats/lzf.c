/* The stream is a row of pieces. The top three bits of a piece's first byte are 0 for bytes that
 * follow as they are, and else the length of a copy of earlier output. */
#include "engine/formats/lzf.h"

#include <string.h>

enum { LOW_BITS = 5, LOW_MASK = 31, LONG_COPY = 7, SHORTEST_COPY = 2 };

size_t sl_lzf_unpack(const uint8_t *packed, size_t size, uint8_t *unpacked)
{
    size_t made = 0;

    for (size_t at = 0; at < size;) {
        size_t length = packed[at] >> LOW_BITS;
        size_t low = packed[at++] & LOW_MASK;
        size_t following = length == 0 ? low + 1 : length == LONG_COPY ? 2 : 1;
        if (following > size - at) {
            return 0;
        }
        if (length == 0) {
            if (unpacked) {
                memcpy(unpacked + made, packed + at, following);
            }
            made += following;
            at += following;
            continue;
        }
        length += SHORTEST_COPY + (length == LONG_COPY ? packed[at++] : 0);
        size_t distance = (low << 8 | packed[at++]) + 1;
        if (distance > made) {
            return 0;
        }
        /* A copy may run into its own output. */
        for (size_t i = made; unpacked && i < made + length; i++) {
            unpacked[i] = unpacked[i - distance];
        }
        made += length;
    }
    return made;
}
