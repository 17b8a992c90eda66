#include "engine/base/array.h"

#include <stdint.h>
#include <sys/mman.h>
#include <unistd.h>

/* The first touch of a page costs more than a pass over it. From this size on, glibc maps a block
 * on its own, and it may have huge pages. */
enum { LARGE_BLOCK = 32 << 20 };

static void *with_huge_pages(void *block, size_t bytes)
{
    if (block && bytes >= LARGE_BLOCK) {
        size_t before = (uintptr_t)block % (uintptr_t)getpagesize();
        madvise((char *)block - before, before + bytes, MADV_HUGEPAGE);
    }
    return block;
}

void *sl_allocate(size_t count, size_t size)
{
    return with_huge_pages(calloc(count ? count : 1, size), count * size);
}

void *sl_grow(void *items, size_t *capacity, size_t needed, size_t size)
{
    size_t wanted = SL_MAX(needed, *capacity + *capacity / 2 + 8);

    if (wanted > SIZE_MAX / size) {
        return NULL;
    }
    void *grown = with_huge_pages(realloc(items, wanted * size), wanted * size);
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
