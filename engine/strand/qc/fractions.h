/* The likelihood of a cell's Watson fraction over a stretch. Each copy inherits its strand by a
 * coin toss, so n copies allow only the fractions k / n, whatever the depth there. */
#ifndef SL_STRAND_FRACTIONS_H
#define SL_STRAND_FRACTIONS_H

#include "engine/strand/sample.h"

/* The pairs of Watson and Crick copies with up to SL_MAX_PLOIDY in all. */
enum { SL_COPY_PAIRS = (SL_MAX_PLOIDY + 1) * (SL_MAX_PLOIDY + 2) / 2 };

/* Wrong-strand reads come in patches, so a cell's background is not trusted to be below this. */
#define SL_MIN_BACKGROUND 0.01

/* Pairs are numbered by their sum, and then by their Watson copies. */
static inline size_t sl_copy_pair(int copies, int watson)
{
    return (size_t)copies * (size_t)(copies + 1) / 2 + (size_t)watson;
}

/* The fractions of reads that each pair gives at one background, as logarithms. */
typedef struct {
    double background;
    double log_watson[SL_COPY_PAIRS], log_crick[SL_COPY_PAIRS];
} sl_fraction_table;

void sl_fraction_table_init(sl_fraction_table *table, double background);

/* A stretch's reads, reduced to as many independent ones as they are worth. */
typedef struct {
    double watson, crick;
    double best_log; /* the log-likelihood of the fraction that fits exactly */
    double any_log;  /* the log-likelihood, less that, if any fraction is as likely as another */
} sl_fraction;

/* `wave` is the standard deviation of the cell's log depth over long stretches. Some libraries
 * recover one molecule better than another, which moves depth and Watson fraction alike. */
sl_fraction sl_fraction_of(sl_strand_reads reads, double noise, double wave, double background);

/* The log-likelihood of a pair with one copy or more. It is 0 where the pair fits exactly. */
static inline double sl_fraction_log(const sl_fraction *fraction, const sl_fraction_table *table,
                                     size_t pair)
{
    return fraction->watson * table->log_watson[pair] + fraction->crick * table->log_crick[pair] -
           fraction->best_log;
}

/* The probability that `watson` of so many independent copies are Watson. */
double sl_watson_probability(int watson, int copies);

#endif
