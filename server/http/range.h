/* The Range header of RFC 9110. */
#ifndef SL_HTTP_RANGE_H
#define SL_HTTP_RANGE_H

#include <stdint.h>

/* From 0 and half-open. */
typedef struct {
    int64_t start, end;
} sl_byte_range;

typedef enum {
    SL_RANGE_WHOLE, /* there is no header, or one that a server may ignore */
    SL_RANGE_PART,
    SL_RANGE_OUTSIDE,
} sl_range_kind;

/* `header` may be NULL. Several ranges at once get the whole file. */
sl_range_kind sl_range_parse(const char *header, int64_t size, sl_byte_range *range);

#endif
