/* Files compiled into the program by scripts/embed. */
#ifndef SL_BASE_EMBEDDED_H
#define SL_BASE_EMBEDDED_H

#include <stddef.h>

typedef struct {
    const char *name; /* NULL ends an array of these */
    const char *data; /* followed by a terminator that `size` does not count */
    size_t size;
} sl_embedded;

/* NULL when there is no such file. */
const sl_embedded *sl_embedded_find(const sl_embedded *files, const char *name);

#endif
