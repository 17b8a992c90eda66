/* A cell's reads along a chromosome beside those that one copy should give, and what they say about
 * its copies. Bins in collapsed repeats count for nothing. */
#ifndef SL_STRAND_DEPTHS_H
#define SL_STRAND_DEPTHS_H

#include "engine/strand/qc/fractions.h"

/* A cell's state is a pair of copies, as sl_copy_pair numbers them, or an amplicon. */
enum { SL_AMPLICON_STATE = SL_COPY_PAIRS, SL_COPY_STATES };

/* A cell's wave is measured over so many windows. */
enum { SL_WINDOWS_PER_WAVE = 8 };

/* The reads in a stretch, and those that one copy should give there. */
typedef struct {
    double watson, crick, per_copy;
} sl_depth;

/* One cell on one chromosome. All zero is empty, and it may be filled again. */
typedef struct {
    SL_ARRAY(sl_depth) sums; /* [place]: over the usable bins before it */
    double noise, wave, unevenness;
    double bins_per_wave; /* the length at which the long-range variation has that size */
    sl_fraction_table fractions;
} sl_depths;

sl_status sl_depths_fill(sl_depths *depths, const sl_strand_sample *sample,
                         const sl_karyotypes *karyotypes, size_t cell, size_t chromosome,
                         sl_error *error);
void sl_depths_free(sl_depths *depths);

static inline sl_depth sl_depth_in(const sl_depths *depths, sl_range range)
{
    sl_depth from = depths->sums.items[range.from];
    sl_depth to = depths->sums.items[range.to];

    return (sl_depth){to.watson - from.watson, to.crick - from.crick, to.per_copy - from.per_copy};
}

/* The standard deviation of the cell's log depth over so many bins, beyond that of sampling. */
double sl_depths_wave(const sl_depths *depths, size_t bins);

/* The log-likelihood of each state over the range. */
void sl_depths_score(const sl_depths *depths, sl_range range, double logs[SL_COPY_STATES]);

/* The log-likelihood of each copy number up to SL_AMPLICON, with each copy on either strand. */
void sl_depths_score_levels(const sl_depths *depths, sl_range range, double logs[SL_COPY_LEVELS]);

/* Fills in the log-likelihood of a change from one segment's copies to the next's at each place of
 * `places`, relative to the first. */
void sl_depths_score_places(const sl_depths *depths, const sl_copy_segment *left,
                            const sl_copy_segment *right, sl_range places, double *logs);

/* The reads of one strand, in copies, if it has `own` copies and the other strand has `other`. */
double sl_strand_rate(const sl_depths *depths, int own, int other);

#endif
