/* Gains, losses and inversions, read from the karyotypes. Of the cells that scTRIP's classifier
 * takes, only long gains and losses and amplicons are listed. The stem line is set against the
 * baseline, and each cell against the stem line, so that a cell's own loss is one difference even
 * where it overlaps a clonal gain. Only totals are compared, never how the copies fell between the
 * strands. */
#ifndef SL_STRAND_DIFFERENCES_H
#define SL_STRAND_DIFFERENCES_H

#include "engine/strand/sample.h"

/* A cell shows that it has a difference, or lacks it, only in at least this fraction of it. */
#define SL_MIN_JUDGED_PART 0.2

/* A gain of so many copies or more is an amplification. */
enum { SL_AMPLIFIED_CHANGE = 3 };

typedef struct {
    sl_range range;
    int ploidy;
    size_t cell;   /* SL_NONE for a difference of the stem line */
    int change;    /* in copies; 0 for an inversion */
    int reference; /* the copies that it is set against, where most of it lies */
    sl_range core; /* its longest part without a nested difference */
} sl_difference;

/* One chromosome. All zero is empty. */
typedef struct {
    uint8_t *stems[SL_MAX_PLOIDY + 1]; /* [ploidy][usable bin]; NULL if no cell has that ploidy */
    size_t *informative;               /* [place]: the bins before it that lie in no repeat */
    SL_ARRAY(sl_difference) list;
} sl_differences;

/* Free them even if this fails. */
sl_status sl_differences_find(sl_differences *differences, const sl_strand_sample *sample,
                              size_t chromosome, sl_error *error);
void sl_differences_free(sl_differences *differences);

static inline bool sl_is_amplification(const sl_findings *on, const sl_difference *one)
{
    int copies = one->reference + one->change;

    return one->change > 0 &&
           copies >= SL_MIN(on->baselines[one->ploidy] + SL_AMPLIFIED_CHANGE, SL_AMPLICON);
}

static inline size_t sl_informative_bins(const sl_differences *differences, sl_range range)
{
    return differences->informative[range.to] - differences->informative[range.from];
}

static inline bool sl_is_long_change(const sl_differences *differences,
                                     const sl_strand_sample *sample, sl_range range)
{
    return (int64_t)sl_informative_bins(differences, range) * sample->bin_size >=
           sample->model.copies.long_change;
}

/* The cell's segment that holds most of the range. */
const sl_copy_segment *sl_main_segment(const sl_copy_segments *segments, sl_range range);

/* The copies that a cell with `level` copies at a place is set against. They are its stem line's. A
 * cell of the outgroup may have any from those to the baseline without a change of its own. */
int sl_reference_copies(const sl_differences *differences, const sl_strand_sample *sample,
                        const sl_findings *on, size_t cell, size_t at, int level);

#endif
