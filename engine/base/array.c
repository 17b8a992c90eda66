#include "engine/base/array.h"

#include <stdint.h>

void *sl_allocate(size_t count, size_t size)
{
    return calloc(count ? count : 1, size);
}

void *sl_grow(void *items, size_t *capacity, size_t needed, size_t size)
{
    size_t wanted = SL_MAX(needed, *capacity + *capacity / 2 + 8);

    if (wanted > SIZE_MAX / size) {
        return NULL;
    }
    void *grown = realloc(items, wanted * size);
    if (grown) {
        *capacity = wanted;
    }
    return grown;
}

void sl_sort(void *items, size_t count, size_t size, int (*compare)(const void *, const void *))
{
    if (count > 1) {
        qsort(items, count, size, compare);
    }
}
