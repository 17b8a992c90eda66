/* Probability distributions. Counts may be fractional after normalisation. */
#ifndef SL_STATS_DISTRIBUTIONS_H
#define SL_STATS_DISTRIBUTIONS_H

#include <stddef.h>

/* A normal distribution's standard deviation over its median absolute deviation. */
static const double SL_DEVIATIONS_IN_MAD = 1.4826;
/* The median of a squared standard normal. */
static const double SL_MEDIAN_CHI_SQUARE = 0.455;

/* The probability that has these log odds. */
double sl_logistic(double log_odds);

/* log(cosh(x)), for any size of x. */
double sl_log_cosh(double x);

/* lgamma without its global variable, for x > 0. */
double sl_log_gamma(double x);

/* log(exp(a) + exp(b)); either may be -INFINITY. */
double sl_log_add(double a, double b);

/* Turns log weights into probabilities, in place, and returns the log of their sum. */
double sl_log_normalize(double *values, size_t count);

/* Log-probability of `count` reads where `mean` are expected and the variance is mean / p.
 * p = 1 is Poisson. */
double sl_negbin_logpmf(double count, double mean, double p);

/* Log-probability of one particular order of `hits` and `misses` whose chance of a hit is drawn
 * from a beta distribution with mean `share` and a + b = `concentration`. */
double sl_beta_binomial_log(double hits, double misses, double share, double concentration);

/* Log-density of Student's t at z, less that at 0. */
double sl_student_log(double z, double degrees);

/* The probability of `count` or more. */
double sl_binomial_tail(size_t count, size_t trials, double chance);
double sl_poisson_tail(size_t count, double mean);

/* The ways to choose `k` of `n`; 0 if `k` is negative or above `n`. */
double sl_binomial_coefficient(int n, int k);

#endif
