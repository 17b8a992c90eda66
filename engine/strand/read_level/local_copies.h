/* A cell's Watson and Crick copies at one place, by all that has been called there. */
#ifndef SL_STRAND_LOCAL_COPIES_H
#define SL_STRAND_LOCAL_COPIES_H

#include "engine/strand/sample.h"

typedef struct {
    int watson, crick;
} sl_strand_copies;

static inline bool sl_same_copies(sl_strand_copies a, sl_strand_copies b)
{
    return a.watson == b.watson && a.crick == b.crick;
}

static inline sl_strand_copies sl_template_copies(const sl_ground_run *run)
{
    return (sl_strand_copies){run->watson, run->templates - run->watson};
}

/* At usable bin `at`. Calls of a bin or two are passed over, except those of `own`, which may be
 * NULL. */
sl_strand_copies sl_local_copies(const sl_strand_sample *sample, size_t chromosome, size_t cell,
                                 size_t at, const sl_event *own);

/* Sets `rates`, [Crick, Watson], to the reads that a used cell expects in a bin with these copies.
 */
void sl_expected_rates(const sl_strand_sample *sample, size_t cell, sl_strand_copies copies,
                       double rates[2]);

/* The fraction of a used cell's single reads that lie on the wrong strand. */
double sl_wrong_strand_rate(const sl_strand_sample *sample, size_t cell);

#endif
