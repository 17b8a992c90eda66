#include "engine/formats/number.h"

#include <ctype.h>
#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "engine/base/array.h"

enum { MAX_LENGTH = 64, EXACT_DIGITS = 15 };

/* Copies `text` with typographic minus signs as '-', and spaces and apostrophes as '_'. */
static bool to_ascii(const char *text, char ascii[MAX_LENGTH])
{
    static const struct {
        const char *written;
        char meant;
    } signs[] = {{"\u2212", '-'}, {"\u2013", '-'}, {"\u00A0", '_'}, {"\u202F", '_'},
                 {"\u2019", '_'}, {" ", '_'},      {"'", '_'}};
    size_t length = 0;

    while (*text && length < MAX_LENGTH - 1) {
        size_t step = 1;
        ascii[length] = *text;
        for (size_t i = 0; i < SL_COUNT_OF(signs) && !isdigit((unsigned char)*text); i++) {
            if (strncmp(text, signs[i].written, strlen(signs[i].written)) == 0) {
                ascii[length] = signs[i].meant;
                step = strlen(signs[i].written);
            }
        }
        text += step;
        length++;
    }
    ascii[length] = '\0';
    return !*text;
}

/* The length of the leading part of `digits` that `mark` parts into thousands, or 0. */
static size_t grouped_length(const char *digits, char mark)
{
    size_t first = strspn(digits, SL_DIGITS);
    size_t length = first;

    if (first == 0 || first > 3 || digits[0] == '0') {
        return 0;
    }
    while (digits[length] == mark && strspn(digits + length + 1, SL_DIGITS) == 3) {
        length += 4;
    }
    return length > first ? length : 0;
}

/* Removes the marks between thousands from `digits`, in place. */
static sl_number_outcome ungroup(char *digits, bool whole, char *decimal_mark, bool *doubtful)
{
    size_t first = strspn(digits, SL_DIGITS);
    char mark = digits[first];
    size_t length = mark && strchr(".,_", mark) ? grouped_length(digits, mark) : 0;

    if (length == 0 || toupper((unsigned char)digits[length]) == 'E') {
        return SL_NUMBER_OK;
    }
    if (length == first + 4 && !digits[length] && mark != '_') {
        *doubtful = true;
        if (mark == *decimal_mark || (mark == '.' && !*decimal_mark && !whole)) {
            return SL_NUMBER_OK;
        }
        if (*decimal_mark == SL_MARK_UNKNOWN || (!*decimal_mark && (mark == '.' || !whole))) {
            return SL_NUMBER_AMBIGUOUS;
        }
    } else if (mark != '_' && !digits[length]) {
        *decimal_mark = mark == '.' ? ',' : '.';
    }
    char *end = digits;
    for (size_t at = 0; digits[at]; at++) {
        if (at >= length || digits[at] != mark) {
            *end++ = digits[at];
        }
    }
    *end = '\0';
    return SL_NUMBER_OK;
}

static sl_number_outcome parse_any(const char *text, bool whole, char *decimal_mark, double *value)
{
    char ascii[MAX_LENGTH];
    char *end = NULL;
    bool doubtful = false;

    if (!to_ascii(text, ascii)) {
        return SL_NUMBER_INVALID;
    }
    char *digits = ascii + (ascii[0] == '-' || ascii[0] == '+');
    if (ungroup(digits, whole, decimal_mark, &doubtful) != SL_NUMBER_OK) {
        return SL_NUMBER_AMBIGUOUS;
    }
    char *point = strpbrk(digits, ".,");
    char mark = point ? *point : 0;
    if (point) {
        *point = '.';
    }
    *value = strtod(ascii, &end);
    if (end == ascii || *end || ascii[strspn(ascii, "0123456789.eE+-")] || !isfinite(*value) ||
        (whole && (*value != floor(*value) || fabs(*value) > 0x1p53))) {
        return SL_NUMBER_INVALID;
    }
    if (mark && !doubtful) {
        *decimal_mark = mark;
    }
    return SL_NUMBER_OK;
}

sl_number_outcome sl_number_parse(const char *text, bool whole, char *decimal_mark, double *value)
{
    uint64_t number = 0;
    size_t length = 0;

    for (; length < EXACT_DIGITS && text[length] >= '0' && text[length] <= '9'; length++) {
        number = number * 10 + (uint64_t)(text[length] - '0');
    }
    if (length > 0 && !text[length]) {
        *value = (double)number;
        return SL_NUMBER_OK;
    }
    return parse_any(text, whole, decimal_mark, value);
}

bool sl_number_is_one(const char *text)
{
    char mark = 0;
    double value = 0;
    return sl_number_parse(text, false, &mark, &value) != SL_NUMBER_INVALID;
}

bool sl_number_is_missing(const char *text)
{
    static const char *const spellings[] = {"", "NA", "N/A", "#N/A", "NaN", "null", "."};

    for (size_t i = 0; i < SL_COUNT_OF(spellings); i++) {
        if (strcasecmp(text, spellings[i]) == 0) {
            return true;
        }
    }
    return false;
}
