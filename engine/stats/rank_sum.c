#include "engine/stats/rank_sum.h"

#include <math.h>
#include <string.h>

static size_t digit_of(const sl_ranked *item, int place)
{
    uint32_t bits = 0;

    memcpy(&bits, &item->value, sizeof bits);
    return bits >> 8 * place & 0xFF;
}

/* A radix sort: positive floats are in the order of their bits. Four passes end where they began.
 */
static void sort_values(sl_ranked *values, size_t count)
{
    for (int place = 0; place < 4; place++) {
        const sl_ranked *from = values + place % 2 * count;
        sl_ranked *to = values + !(place % 2) * count;
        size_t starts[257] = {0};
        for (size_t i = 0; i < count; i++) {
            starts[digit_of(&from[i], place) + 1]++;
        }
        for (size_t digit = 1; digit < 256; digit++) {
            starts[digit] += starts[digit - 1];
        }
        for (size_t i = 0; i < count; i++) {
            to[starts[digit_of(&from[i], place)]++] = from[i];
        }
    }
}

void sl_rank_sums(sl_ranked *values, size_t count, const size_t *sizes, size_t groups,
                  sl_rank_sum *tests)
{
    double all = 0;

    for (size_t group = 0; group < groups; group++) {
        all += (double)sizes[group];
    }
    double zeros = all - (double)count;
    double ties = zeros * zeros * zeros - zeros;
    /* `z` first holds the group's sum of ranks, as if all its values were zeros. */
    for (size_t group = 0; group < groups; group++) {
        tests[group].z = (double)sizes[group] * (zeros + 1) / 2;
    }
    sort_values(values, count);
    for (size_t from = 0, to = 0; from < count; from = to) {
        while (to < count && values[to].value == values[from].value) {
            to++;
        }
        double tied = (double)(to - from);
        ties += tied * tied * tied - tied;
        for (size_t i = from; i < to; i++) {
            tests[values[i].group].z += zeros / 2 + (double)(from + to) / 2;
        }
    }
    for (size_t group = 0; group < groups; group++) {
        double size = (double)sizes[group];
        double pairs = size * (all - size);
        double excess = tests[group].z - size * (all + 1) / 2;
        double variance = pairs / 12 * (all + 1 - ties / (all * (all - 1)));
        tests[group].auc = pairs > 0 ? 0.5 + excess / pairs : 0.5;
        tests[group].z =
            variance > 0 ? copysign(fmax(fabs(excess) - 0.5, 0), excess) / sqrt(variance) : 0;
    }
}
