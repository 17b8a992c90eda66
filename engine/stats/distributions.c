#include "engine/stats/distributions.h"

#include <math.h>

/* Nearer to 1 than this, the negative binomial's gamma functions cancel to noise. */
static const double NEARLY_POISSON = 1 - 1e-7;

double sl_logistic(double log_odds)
{
    return 1 / (1 + exp(-log_odds));
}

double sl_log_cosh(double x)
{
    return fabs(x) + log1p(exp(-2 * fabs(x))) - log(2);
}

double sl_log_gamma(double x)
{
    int sign = 0;
    return lgamma_r(x, &sign);
}

double sl_log_add(double a, double b)
{
    double larger = fmax(a, b);
    return isinf(larger) ? larger : larger + log1p(exp(-fabs(a - b)));
}

double sl_log_normalize(double *values, size_t count)
{
    double largest = -INFINITY;
    double sum = 0;

    for (size_t i = 0; i < count; i++) {
        largest = values[i] > largest ? values[i] : largest;
    }
    for (size_t i = 0; i < count; i++) {
        values[i] = exp(values[i] - largest);
        sum += values[i];
    }
    for (size_t i = 0; i < count; i++) {
        values[i] /= sum;
    }
    return largest + log(sum);
}

double sl_negbin_logpmf(double count, double mean, double p)
{
    if (mean <= 0) {
        return count > 0 ? -INFINITY : 0;
    }
    if (p > NEARLY_POISSON) {
        return count * log(mean) - mean - sl_log_gamma(count + 1);
    }
    double size = mean * p / (1 - p);
    return sl_log_gamma(count + size) - sl_log_gamma(size) - sl_log_gamma(count + 1) +
           size * log(p) + count * log1p(-p);
}

double sl_beta_binomial_log(double hits, double misses, double share, double concentration)
{
    double a = share * concentration;
    double b = concentration - a;

    return sl_log_gamma(hits + a) - sl_log_gamma(a) + sl_log_gamma(misses + b) - sl_log_gamma(b) -
           sl_log_gamma(hits + misses + concentration) + sl_log_gamma(concentration);
}

double sl_student_log(double z, double degrees)
{
    return -(degrees + 1) / 2 * log1p(z * z / degrees);
}

double sl_binomial_tail(size_t count, size_t trials, double chance)
{
    double n = (double)trials;
    double sum = 0;

    if (count == 0 || chance <= 0 || chance >= 1) {
        return count == 0 || (chance >= 1 && count <= trials);
    }
    for (size_t hits = count; hits <= trials; hits++) {
        double k = (double)hits;
        sum += exp(sl_log_gamma(n + 1) - sl_log_gamma(k + 1) - sl_log_gamma(n - k + 1) +
                   k * log(chance) + (n - k) * log1p(-chance));
    }
    return fmin(sum, 1);
}

double sl_poisson_tail(size_t count, double mean)
{
    double sum = 0;

    for (size_t k = count;; k++) {
        double term = exp(sl_negbin_logpmf((double)k, mean, 1));
        sum += term;
        if ((double)k > mean && term <= sum * 1e-16) {
            return fmin(sum, 1);
        }
    }
}

double sl_binomial_coefficient(int n, int k)
{
    double ways = k >= 0 && k <= n;

    for (int i = 0; i < k && ways > 0; i++) {
        ways = ways * (n - i) / (i + 1);
    }
    return ways;
}
