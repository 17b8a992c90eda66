/* Finding long exact matches of short reads. Only minimizers are indexed, sparsely enough that the
 * index takes a third of a byte for each base, and densely enough that no match is missed. */
#ifndef SL_ALIGN_EXACT_INDEX_H
#define SL_ALIGN_EXACT_INDEX_H

#include <stdbool.h>
#include <stdint.h>

#include "engine/base/array.h"

enum { SL_EXACT_SEED = 25, SL_EXACT_MOST_BASES_LOG2 = 35 };

/* In upper case. */
typedef struct {
    const char *bases;
    size_t length;
} sl_exact_target;

/* A read laid on a target without gaps. */
typedef struct {
    uint32_t target;
    bool reverse;
    int64_t start;       /* of the read's span on the target; it may hang over either end */
    uint32_t mismatches; /* on the part that the target covers */
    /* That part, and the longest exact run in it, as positions in the read. */
    uint32_t from, to, run_from, run_to;
} sl_exact_hit;

typedef struct sl_exact_index sl_exact_index;

/* One thread's working space and results. All zero is empty. */
typedef struct {
    SL_ARRAY(sl_exact_hit) found;
    SL_ARRAY(uint64_t) seeds;
    SL_ARRAY(char) turned;
} sl_exact_hits;

/* At its peak, while it is built. */
double sl_exact_index_bytes(double bases, size_t min_match);

/* `targets` must outlive the index. `min_match` is at least SL_EXACT_SEED. `poll` (or NULL) is
 * called often, from any thread, and ends the work by failing. */
sl_status sl_exact_index_open(const sl_exact_target *targets, size_t count, size_t min_match,
                              int threads, sl_status (*poll)(void *, sl_error *), void *context,
                              sl_exact_index **index, sl_error *error);
/* NULL is fine. */
void sl_exact_index_close(sl_exact_index *index);

/* Finds every place with an exact run of `min_match` bases, and most with shorter ones, but for
 * those whose seeds all stand in the targets dozens of times. Any thread. */
sl_status sl_exact_index_find(const sl_exact_index *index, const char *read, size_t length,
                              sl_exact_hits *hits, sl_error *error);
void sl_exact_hits_free(sl_exact_hits *hits);

#endif
