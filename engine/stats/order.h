/* Statistics of order. */
#ifndef SL_STATS_ORDER_H
#define SL_STATS_ORDER_H

#include <stddef.h>

#include "engine/base/error.h"

/* The smallest first. */
void sl_sort_numbers(double *values, size_t count);

/* These reorder `values`, take linear time on average, and give NAN for no values. The quantile
 * interpolates between neighbours, as R's and NumPy's do. */
double sl_quantile(double *values, size_t count, double share);
double sl_median(double *values, size_t count);

/* The mode of a sample: the median of the most values that lie within `reach` of one point. The
 * values get sorted. NAN for no values. */
double sl_densest(double *values, size_t count, double reach);

/* A squared deviation, with the variance that sampling alone would give it. */
typedef struct {
    double square, variance;
} sl_residual;

/* The variance, up to 1, to add to each residual's for half of them to lie within the normal
 * quartiles. */
double sl_excess_variance(const sl_residual *residuals, size_t count);

/* Benjamini and Hochberg's adjustment for the false discovery rate, in place. */
sl_status sl_adjust_fdr(double *p_values, size_t count, sl_error *error);

#endif
