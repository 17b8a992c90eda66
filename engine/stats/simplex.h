/* Maximising a smooth function of a few variables without derivatives (Nelder and Mead). */
#ifndef SL_STATS_SIMPLEX_H
#define SL_STATS_SIMPLEX_H

#include <stddef.h>

enum { SL_SIMPLEX_MOST_VARIABLES = 8 };

typedef double sl_objective(const void *context, const double *point);

/* Climbs from `point`, with first steps of `step`, until the simplex's values lie within
 * `tolerance`. Leaves the best point there, and returns its value. */
double sl_simplex_maximize(sl_objective *objective, const void *context, double *point,
                           size_t variables, double step, double tolerance);

#endif
