/* The gains, losses and inversions of the cells that scTRIP's classifier does not take, read from
 * their karyotypes. The stem line is set against the baseline, and each cell against the stem line,
 * so that a cell's own loss is one difference even where it overlaps a clonal gain. Only totals are
 * compared, never how the copies fell between the strands. */
#ifndef SL_STRAND_DIFFERENCES_H
#define SL_STRAND_DIFFERENCES_H

#include "engine/strand/sample.h"

typedef struct {
    sl_range range;
    int ploidy;
    size_t cell;   /* SL_NONE for a difference of the stem line */
    int change;    /* in copies; 0 for an inversion */
    int reference; /* the copies that it is set against, where most of it lies */
} sl_difference;

/* One chromosome. All zero is empty. */
typedef struct {
    uint8_t *stems[SL_MAX_PLOIDY + 1]; /* [ploidy][usable bin]; NULL if no such cell is compared */
    size_t *informative;               /* [place]: the bins before it that lie in no repeat */
    SL_ARRAY(sl_difference) list;
} sl_differences;

/* Free them even if this fails. */
sl_status sl_differences_find(sl_differences *differences, const sl_strand_sample *sample,
                              size_t chromosome, sl_error *error);
void sl_differences_free(sl_differences *differences);

static inline size_t sl_informative_bins(const sl_differences *differences, sl_range range)
{
    return differences->informative[range.to] - differences->informative[range.from];
}

/* The cell's segment that holds most of the range. */
const sl_copy_segment *sl_main_segment(const sl_copy_segments *segments, sl_range range);

#endif
