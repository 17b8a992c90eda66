/* A table that numbers names in the order in which they are first seen. All zero is empty. */
#ifndef SL_BASE_NAMES_H
#define SL_BASE_NAMES_H

#include <stddef.h>
#include <stdint.h>

#include "engine/base/error.h"

/* The index of nothing. */
#define SL_NONE SIZE_MAX

typedef struct {
    char **items; /* owned; a name never moves */
    size_t count;
    size_t capacity;
    struct kh_names_s *lookup;
} sl_names;

/* Sets `index` to the name's number, adding a copy of the name if it is new. */
sl_status sl_names_add(sl_names *names, const char *name, size_t *index, sl_error *error);

/* The name's number, or SL_NONE. Safe from many threads while none adds. */
size_t sl_names_find(const sl_names *names, const char *name);

void sl_names_free(sl_names *names);

/* Orders as people do: "cell2" before "cell10". 0 only for equal texts. */
int sl_names_compare(const char *a, const char *b);

#endif
