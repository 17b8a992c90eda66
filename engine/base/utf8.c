#include "engine/base/utf8.h"

#include <stdint.h>
#include <string.h>

/* The length of the character at `bytes`, or 0 where it is not valid. */
static size_t character_length(const unsigned char *bytes, size_t available)
{
    static const uint32_t smallest[] = {0, 0, 0x80, 0x800, 0x10000};

    if (bytes[0] < 0x80) {
        return 1;
    }
    size_t length = bytes[0] >= 0xF0 ? 4 : bytes[0] >= 0xE0 ? 3 : 2;
    if (bytes[0] < 0xC2 || bytes[0] > 0xF4 || length > available) {
        return 0;
    }
    uint32_t code = bytes[0] & (0x7FU >> length);
    for (size_t i = 1; i < length; i++) {
        if ((bytes[i] & 0xC0) != 0x80) {
            return 0;
        }
        code = code << 6 | (bytes[i] & 0x3FU);
    }
    bool surrogate = code >= 0xD800 && code <= 0xDFFF;
    return code < smallest[length] || code > 0x10FFFF || surrogate ? 0 : length;
}

bool sl_utf8_is_valid(const char *text, size_t length)
{
    for (size_t at = 0; at < length;) {
        size_t step = character_length((const unsigned char *)text + at, length - at);
        if (step == 0) {
            return false;
        }
        at += step;
    }
    return true;
}

void sl_utf8_copy_line(char *to, size_t size, const char *from)
{
    size_t length = strlen(from);
    size_t at = 0;

    while (at < length) {
        const unsigned char *bytes = (const unsigned char *)from + at;
        size_t step = character_length(bytes, length - at);
        if (at + (step ? step : 1) >= size) {
            break;
        }
        if (step == 0) {
            to[at++] = '?';
        } else if (bytes[0] < 0x20 || bytes[0] == 0x7F) {
            to[at++] = ' ';
        } else {
            memcpy(to + at, bytes, step);
            at += step;
        }
    }
    to[at] = '\0';
}
