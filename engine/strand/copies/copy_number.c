#include "engine/strand/copies/copy_number.h"

#include <math.h>

static const double Z_SQUARED = 1.96 * 1.96;
/* Past this the interval would have no upper end. */
static const double MOST_WAVE = 0.4;

/* The score interval: the means from which the count lies within z standard deviations. */
sl_copy_number sl_estimate_copy_number(double reads, double per_copy, double noise, double wave)
{
    double square = 1 - Z_SQUARED * pow(fmin(wave, MOST_WAVE), 2);
    double middle = reads + Z_SQUARED * noise / 2;
    double reach = sqrt(middle * middle - square * reads * reads);

    return (sl_copy_number){reads / per_copy, (middle - reach) / square / per_copy,
                            (middle + reach) / square / per_copy};
}
