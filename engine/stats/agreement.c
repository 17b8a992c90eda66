#include "engine/stats/agreement.h"

#include <stdint.h>

#include "engine/base/array.h"

/* The points of each pair of clusters. A last row and a last column hold the totals. */
static sl_status tabulate(sl_clustering a, sl_clustering b, size_t count, uint32_t **table,
                          sl_error *error)
{
    sl_status status = SL_OK;
    size_t width = b.clusters + 1;

    SL_ALLOC(*table, (a.clusters + 1) * width);
    for (size_t i = 0; i < count; i++) {
        (*table)[a.labels[i] * width + b.labels[i]]++;
        (*table)[a.labels[i] * width + b.clusters]++;
        (*table)[a.clusters * width + b.labels[i]]++;
    }
out:
    return status;
}

static double pairs_of(double count)
{
    return count * (count - 1) / 2;
}

sl_status sl_adjusted_rand(sl_clustering a, sl_clustering b, size_t count, double *index,
                           sl_error *error)
{
    sl_status status = SL_OK;
    uint32_t *table = NULL;
    double pairs[2][2] = {{0}}; /* [is a total of b][is a total of a] */

    SL_TRY(tabulate(a, b, count, &table, error));
    for (size_t row = 0; row <= a.clusters; row++) {
        for (size_t column = 0; column <= b.clusters; column++) {
            pairs[row == a.clusters][column == b.clusters] +=
                pairs_of(table[row * (b.clusters + 1) + column]);
        }
    }
    double expected = count > 1 ? pairs[0][1] * pairs[1][0] / pairs_of((double)count) : 0;
    double highest = (pairs[0][1] + pairs[1][0]) / 2;
    *index = pairs[0][0] == highest ? 1 : (pairs[0][0] - expected) / (highest - expected);
out:
    free(table);
    return status;
}

sl_status sl_match_clusters(sl_clustering a, sl_clustering b, size_t count, size_t *partners,
                            double *jaccards, sl_error *error)
{
    sl_status status = SL_OK;
    size_t width = b.clusters + 1;
    uint32_t *table = NULL;

    SL_TRY(tabulate(a, b, count, &table, error));
    for (size_t row = 0; row < a.clusters; row++) {
        size_t partner = 0;
        double best = 0;
        for (size_t column = 0; column < b.clusters; column++) {
            double both = table[row * width + column];
            double either =
                (double)table[row * width + b.clusters] + table[a.clusters * width + column] - both;
            if (both > best * either) {
                partner = column;
                best = both / either;
            }
        }
        if (partners) {
            partners[row] = partner;
        }
        if (jaccards) {
            jaccards[row] = best;
        }
    }
out:
    free(table);
    return status;
}
