/* Layer 1's result: the Watson and Crick copies of each cell at each place, and the fitted model
 * that gave them. Places and ranges count a chromosome's usable bins. */
#ifndef SL_STRAND_KARYOTYPES_H
#define SL_STRAND_KARYOTYPES_H

#include "engine/formats/genome.h"
#include "engine/strand/findings.h"

/* Copy numbers up to SL_MAX_PLOIDY are states of the model. SL_AMPLICON stands for any more. */
enum { SL_AMPLICON = SL_MAX_PLOIDY + 1, SL_COPY_LEVELS, SL_WAVE_AXES = 2 };

/* A stretch of one cell's chromosome with the same copies. */
typedef struct {
    sl_range range;
    int watson, crick;       /* in an amplicon these are estimates from depth */
    float probability;       /* that their sum is right */
    int low, high;           /* the 95% interval of their sum */
    sl_range start_interval; /* the places, `to` included, where it begins with 95% probability */
} sl_copy_segment;

/* A cell's segments along a chromosome, from end to end. */
typedef SL_ARRAY(sl_copy_segment) sl_copy_segments;

typedef struct {
    double reads_per_copy;         /* in a bin of factor 1 */
    double loadings[SL_WAVE_AXES]; /* the standard deviation of log depth along each wave axis */
    double wave;                   /* that of the long-range variation which the axes leave */
    double unevenness;             /* as `wave`, but 0 until that is measured */
    double ploidy;                 /* the mean copy number */
    /* The chromosomes on which it lacks a long change that most cells of its ploidy have; but 0 if
     * it has such a change on as many others. */
    size_t lacked_changes;
    sl_copy_segments *chromosomes;
} sl_cell_karyotype;

typedef enum {
    SL_BREAK_STEP,      /* the copy number changes */
    SL_BREAK_SWITCH,    /* only strands change: one molecule ends and another begins */
    SL_BREAK_INVERSION, /* an end of an inversion */
} sl_break_kind;

/* A place inside a chromosome at which several cells' copies change. */
typedef struct {
    size_t at;
    sl_break_kind kind;
    /* Breakpoints often come in clusters, with short pieces or repeats between them. The site is
     * the first and last place of its cluster, and the kind is that of the net change there. */
    sl_range site;
    size_t other_end; /* of an inversion: a place, which may be an end of the chromosome */
} sl_break;
typedef SL_ARRAY(sl_break) sl_breaks;

/* What the cells of one whole-number ploidy share. The arrays are by bin. */
typedef struct {
    size_t cells;
    /* Relative depth per copy; 0 in a collapsed repeat. NULL in a group that is too small to have
     * factors of its own, and uses those of the largest. */
    float *factors;
    uint8_t *consensus; /* the commonest copy number, up to SL_AMPLICON */
    float *confidence;  /* the probability that the consensus is right */
} sl_ploidy_group;

/* A stretch inside a chromosome that has next to no reads in any cell. */
typedef struct {
    size_t chromosome;
    sl_range bins; /* as the genome numbers them */
    double reads;
    bool possible_loss; /* else a gap in the reference */
    const char *reason;
} sl_empty_region;

/* All zero is empty. */
typedef struct {
    size_t cell_count, chromosome_count;
    sl_cell_karyotype *cells; /* [used cell] */
    sl_breaks *breaks;        /* [chromosome], by place */

    sl_ploidy_group groups[SL_MAX_PLOIDY + 1]; /* by ploidy */
    int main_ploidy;                           /* of the largest group */

    /* [bin]: much of what lies around it is repeats, as near a centromere. Its factor is 0. */
    bool *among_repeats;

    SL_ARRAY(sl_window) windows; /* over which the waves are taken as constant */
    size_t *first_window;        /* [chromosome], and one more */
    float *axes;                 /* [window][axis], each of variance 1 */

    SL_ARRAY(sl_empty_region) empty_regions;
} sl_karyotypes;

/* Whether the cell lacks the others' changes on more chromosomes than X and Y could explain. */
static inline bool sl_is_normal_beside_tumour(const sl_cell_karyotype *cell)
{
    return cell->lacked_changes > 2;
}

static inline int sl_segment_copies(const sl_copy_segment *segment)
{
    return segment->watson + segment->crick;
}

/* The copies, or SL_AMPLICON. */
static inline int sl_segment_level(const sl_copy_segment *segment)
{
    return SL_MIN(sl_segment_copies(segment), SL_AMPLICON);
}

/* How many copies must change strand to turn one pair of Watson and Crick copies into another,
 * beyond those that are gained or lost. */
static inline int sl_strand_flips(int watson_change, int crick_change)
{
    return (abs(watson_change) + abs(crick_change) - abs(watson_change + crick_change)) / 2;
}

/* The segment that holds usable bin `at`, or the last. */
sl_copy_segment *sl_segment_at(const sl_copy_segments *segments, size_t at);

/* The breakpoint at the place, or NULL. */
const sl_break *sl_break_at(const sl_breaks *breaks, size_t at);

/* Whether the range lies between the two ends of an inversion that several cells have. */
bool sl_is_in_shared_inversion(const sl_breaks *breaks, sl_range range);

/* The first possible homozygous loss that begins in a range of the genome's bins, or NULL. */
const sl_empty_region *sl_possible_loss_in(const sl_karyotypes *karyotypes, sl_range bins);

/* The group whose bin factors the cells of that ploidy use. */
const sl_ploidy_group *sl_factor_group(const sl_karyotypes *karyotypes, int ploidy);

/* The factor by which the wave axes change the cell's depth in the window. */
double sl_wave_factor(const sl_karyotypes *karyotypes, size_t cell, size_t window);

void sl_cell_karyotype_free(sl_cell_karyotype *cell, size_t chromosomes);
void sl_karyotypes_free(sl_karyotypes *karyotypes);

#endif
