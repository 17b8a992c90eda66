/* Finding the SNVs that a read covers. */
#ifndef SL_STRAND_SNV_SEARCH_H
#define SL_STRAND_SNV_SEARCH_H

#include "engine/base/bisect.h"
#include "engine/strand/findings.h"

/* The first SNV at or after the position. In a sorted file it is `hint`, or soon after. */
static inline size_t sl_first_snv_from(const sl_findings *on, int64_t position, size_t hint)
{
    enum { NEARBY = 12 };
    const sl_snv *snvs = on->snvs.items;
    size_t from =
        hint <= on->snvs.count && (hint == 0 || snvs[hint - 1].position < position) ? hint : 0;

    /* Counting the next few takes no branch, which a search would often mispredict. */
    if (from + NEARBY <= on->snvs.count && snvs[from + NEARBY - 1].position >= position) {
        size_t passed = 0;
        for (size_t i = 0; i < NEARBY; i++) {
            passed += snvs[from + i].position < position;
        }
        return from + passed;
    }
    size_t to = from;
    for (size_t step = 1; to < on->snvs.count && snvs[to].position < position; step *= 2) {
        from = to + 1;
        to = SL_MIN(to + step, on->snvs.count);
    }
    SL_BISECT(from, to, snvs[from].position < position);
    return from;
}

#endif
