#include "server/http/range.h"

#include <string.h>

#include "engine/base/array.h"

/* -1 if there is no digit. A number too large for the type becomes its largest. */
static int64_t take_number(const char **text)
{
    size_t digits = strspn(*text, "0123456789");
    int64_t number = digits ? strtoll(*text, NULL, 10) : -1;

    *text += digits;
    return number;
}

sl_range_kind sl_range_parse(const char *header, int64_t size, sl_byte_range *range)
{
    static const char unit[] = "bytes=";

    *range = (sl_byte_range){0, size};
    if (!header || strncasecmp(header, unit, strlen(unit)) != 0) {
        return SL_RANGE_WHOLE;
    }
    header += strlen(unit);
    int64_t first = take_number(&header);
    if (*header++ != '-') {
        return SL_RANGE_WHOLE;
    }
    int64_t last = take_number(&header);
    if (*header || (last < 0 ? first < 0 : last < first)) {
        return SL_RANGE_WHOLE;
    }
    range->start = first < 0 ? SL_MAX(size - last, 0) : first;
    range->end = first < 0 || last < 0 || last >= size ? size : last + 1;
    return range->start < range->end ? SL_RANGE_PART : SL_RANGE_OUTSIDE;
}
