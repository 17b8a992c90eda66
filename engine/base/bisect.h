/* Binary search with the comparison written in place. */
#ifndef SL_BASE_BISECT_H
#define SL_BASE_BISECT_H

#include <stddef.h>

/* Does what `while (at < end && (passes)) at++;` does, in logarithmic time. `at` is a size_t
 * variable, and `passes` a test of the item there that holds up to some item and for none after. */
#define SL_BISECT(at, end, passes)                                                                 \
    do {                                                                                           \
        size_t low_ = (at);                                                                        \
        for (size_t high_ = (end); low_ < high_;) {                                                \
            (at) = low_ + (high_ - low_) / 2;                                                      \
            if (passes) {                                                                          \
                low_ = (at) + 1;                                                                   \
            } else {                                                                               \
                high_ = (at);                                                                      \
            }                                                                                      \
        }                                                                                          \
        (at) = low_;                                                                               \
    } while (0)

#endif
