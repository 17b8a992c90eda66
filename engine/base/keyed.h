/* Sorting many values by whole-number keys, in linear time. */
#ifndef SL_BASE_KEYED_H
#define SL_BASE_KEYED_H

#include <stddef.h>
#include <stdint.h>

#include "engine/base/error.h"

typedef struct {
    uint64_t key, value;
} sl_keyed;

/* A radix sort, which keeps the order of equal keys and needs as much memory again. `poll` (or
 * NULL) is called between its passes, and ends the work by failing. */
sl_status sl_sort_keyed(sl_keyed *items, size_t count, sl_status (*poll)(void *, sl_error *),
                        void *context, sl_error *error);

#endif
