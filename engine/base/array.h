/* Allocation that fails through sl_error, and arrays that grow. The statement macros need
 * `status`, `error` and the label `out`, as SL_TRY does. Everything is released with free(). */
#ifndef SL_BASE_ARRAY_H
#define SL_BASE_ARRAY_H

#include <stddef.h>
#include <stdlib.h>
#include <string.h>

#include "engine/base/error.h"

#define SL_COUNT_OF(array) (sizeof(array) / sizeof *(array))
#define SL_MIN(a, b) ((a) < (b) ? (a) : (b))
#define SL_MAX(a, b) ((a) > (b) ? (a) : (b))
/* -1, 0 or 1, for comparison functions. */
#define SL_COMPARE(a, b) (((a) > (b)) - ((a) < (b)))

/* Zeroed memory; not NULL for a count of 0. */
void *sl_allocate(size_t count, size_t size) __attribute__((malloc));

/* Points `pointer` at `count` zeroed items. */
#define SL_ALLOC(pointer, count)                                                                   \
    do {                                                                                           \
        (pointer) = sl_allocate((count), sizeof *(pointer));                                       \
        if (!(pointer)) {                                                                          \
            SL_TRY(sl_fail_memory(error));                                                         \
        }                                                                                          \
    } while (0)

/* A growing array. All zero is empty. */
#define SL_ARRAY(type)                                                                             \
    struct {                                                                                       \
        type *items; /* NOLINT(bugprone-macro-parentheses): a type takes none */                   \
        size_t count;                                                                              \
        size_t capacity;                                                                           \
    }

/* Returns `items` moved to room for at least `needed`, or NULL with `items` left as it was. */
void *sl_grow(void *items, size_t *capacity, size_t needed, size_t size);

/* Makes room for `needed` items in all. New items are not initialised. */
#define SL_RESERVE(array, needed)                                                                  \
    do {                                                                                           \
        if (!(array).items || (needed) > (array).capacity) {                                       \
            void *grown_ =                                                                         \
                sl_grow((array).items, &(array).capacity, (needed), sizeof *(array).items);        \
            if (!grown_) {                                                                         \
                SL_TRY(sl_fail_memory(error));                                                     \
            }                                                                                      \
            (array).items = grown_;                                                                \
        }                                                                                          \
    } while (0)

#define SL_PUSH(array, ...)                                                                        \
    do {                                                                                           \
        SL_RESERVE(array, (array).count + 1);                                                      \
        (array).items[(array).count] = (__VA_ARGS__);                                              \
        (array).count++;                                                                           \
    } while (0)

/* `more` may be NULL if `number` is 0. */
#define SL_APPEND(array, more, number)                                                             \
    do {                                                                                           \
        size_t added_ = (number);                                                                  \
        SL_RESERVE(array, (array).count + added_);                                                 \
        if (added_ > 0) {                                                                          \
            memcpy((array).items + (array).count, (more), added_ * sizeof *(array).items);         \
        }                                                                                          \
        (array).count += added_;                                                                   \
    } while (0)

/* qsort that accepts an empty array's NULL. */
void sl_sort(void *items, size_t count, size_t size, int (*compare)(const void *, const void *));
#define SL_SORT(array, compare)                                                                    \
    sl_sort((array).items, (array).count, sizeof *(array).items, (compare))

#endif
