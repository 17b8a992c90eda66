#include "engine/strand/qc/fractions.h"

#include <math.h>

#include "engine/stats/distributions.h"

/* However deep a stretch is, its Watson fraction is no surer than that of this many reads. */
static const double MAX_INDEPENDENT_READS = 500;

void sl_fraction_table_init(sl_fraction_table *table, double background)
{
    table->background = background;
    for (int copies = 0; copies <= SL_MAX_PLOIDY; copies++) {
        for (int watson = 0; watson <= copies; watson++) {
            double fraction = copies ? background + (1 - 2 * background) * watson / copies : 0.5;
            table->log_watson[sl_copy_pair(copies, watson)] = log(fraction);
            table->log_crick[sl_copy_pair(copies, watson)] = log1p(-fraction);
        }
    }
}

sl_fraction sl_fraction_of(sl_strand_reads reads, double noise, double wave, double background)
{
    double total = reads.watson + reads.crick;
    double weight = total / (noise + total * fmax(1 / MAX_INDEPENDENT_READS, wave * wave));
    /* Less than the expected background is no evidence against a pure state. */
    double watson = total > 0 ? fmin(fmax(reads.watson / total, background), 1 - background) : 0.5;

    return (sl_fraction){.watson = weight * watson,
                         .crick = weight * (1 - watson),
                         .best_log =
                             weight * (watson * log(watson) + (1 - watson) * log1p(-watson)),
                         .any_log = -log1p(weight) / 2};
}

double sl_watson_probability(int watson, int copies)
{
    return sl_binomial_coefficient(copies, watson) / (1 << copies);
}
