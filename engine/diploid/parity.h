/* Disjoint sets whose members each stand on one of two sides. */
#ifndef SL_DIPLOID_PARITY_H
#define SL_DIPLOID_PARITY_H

#include <stdbool.h>
#include <stddef.h>

/* An array of these is the sets. Call sl_parity_reset first. */
typedef struct {
    size_t parent;
    bool opposite; /* to the parent */
} sl_parity;

void sl_parity_reset(sl_parity *members, size_t count);

/* The first member of the set, and whether `member` stands opposite it. */
sl_parity sl_parity_find(sl_parity *members, size_t member);

/* Does nothing if they are in one set already. */
void sl_parity_join(sl_parity *members, size_t a, size_t b, bool opposite);

#endif
