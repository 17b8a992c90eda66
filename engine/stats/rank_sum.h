/* Wilcoxon's rank-sum test of each group against all the rest, for values that are mostly zeros. */
#ifndef SL_STATS_RANK_SUM_H
#define SL_STATS_RANK_SUM_H

#include <stddef.h>
#include <stdint.h>

typedef struct {
    float value; /* above 0 */
    uint32_t group;
} sl_ranked;

typedef struct {
    double auc; /* the chance that one of the group's values is above one of the rest's; ties count
                   half */
    double z;   /* corrected for ties and for continuity; above 0 if the group's are higher */
} sl_rank_sum;

/* `values` are the non-zeros, which are reordered, and have room for as many again. `sizes` count
 * the zeros too. Sets a test for each group. */
void sl_rank_sums(sl_ranked *values, size_t count, const size_t *sizes, size_t groups,
                  sl_rank_sum *tests);

#endif
