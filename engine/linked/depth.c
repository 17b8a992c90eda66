#include "engine/linked/depth.h"

#include <math.h>

#include "engine/stats/distributions.h"

enum { FEWEST_FLANK_BINS = 8, MOST_FLANK_BINS = 200 };

static const double DEGREES = 5;
/* Stray reads, as a share of the usual depth. */
static const double LEAST_DEVIATION = 0.03;
static const double LEAST_WITH_READS = 0.1;
static const double UNCHANGED_SHARE = 0.15;
/* The density of a ratio that has some other cause, with and without the adjacency. */
static const double OTHER_CAUSE_WITH = 0.002, OTHER_CAUSE_WITHOUT = 0.02;

typedef struct {
    double ratio, weight;
} level;
static const level LOSSES[] = {{0.02, 0.35}, {0.5, 0.4}, {0.8, 0.1}};
static const level GAINS[] = {{1.25, 0.1}, {1.5, 0.35}, {2, 0.25}, {3, 0.1}, {5, 0.05}};

/* Adds the fragments and bases of those bins from `from` on that have any fragment. */
static void add_flank(const sl_linked_library *library, const sl_contig_reads *contig, int64_t from,
                      int64_t bins, double *fragments, double *bases)
{
    size_t passed = sl_fragment_from(contig, from);

    for (int64_t bin = 1; bin <= bins; bin++) {
        size_t next = sl_fragment_from(contig, from + bin * library->bin_size);
        *fragments += (double)(next - passed);
        *bases += next > passed ? (double)library->bin_size : 0;
        passed = next;
    }
}

/* The share of a long stretch that has reads, by a sample of its bins. A gap in the reference or a
 * region cut from the file is no loss, unless it is all there is. */
static double share_with_reads(const sl_linked_library *library, const sl_contig_reads *contig,
                               int64_t start, int64_t size)
{
    double fragments = 0;
    double bases = 0;

    if (size < MOST_FLANK_BINS * library->bin_size) {
        return 1;
    }
    for (int64_t bin = 0; bin < MOST_FLANK_BINS; bin++) {
        add_flank(library, contig, start + bin * size / MOST_FLANK_BINS, 1, &fragments, &bases);
    }
    double share = bases / (double)(MOST_FLANK_BINS * library->bin_size);
    return share < LEAST_WITH_READS ? 1 : share;
}

void sl_linked_measure_depth(const sl_linked_library *library, const sl_adjacency *adjacency,
                             sl_support *support)
{
    const sl_contig_reads *contig = &library->contigs[adjacency->ends[0].contig];
    int64_t size = sl_adjacency_size(adjacency);
    int64_t start = adjacency->ends[0].at;
    int64_t end = adjacency->ends[1].at;
    /* Fragments are found by their starts, and those near the end reach past it. */
    int64_t insert = SL_MIN((int64_t)library->insert_median, size / 2);
    int64_t bins = SL_MIN(SL_MAX(size / library->bin_size, FEWEST_FLANK_BINS), MOST_FLANK_BINS);
    double fragments = 0;
    double bases = 0;

    support->depth_ratio = NAN;
    if (size <= 0) {
        return;
    }
    add_flank(library, contig, start - insert - bins * library->bin_size, bins, &fragments, &bases);
    add_flank(library, contig, end, bins, &fragments, &bases);
    if (fragments == 0) {
        return;
    }
    /* Over a molecule's length, depth also follows how many molecules there happen to be. */
    double molecules = fragments / bases / library->model.rate_mean;
    double turnover = fmin((double)size / library->model.size_mean, 1);
    support->depth_expected = fragments / bases * (double)(size - insert) *
                              share_with_reads(library, contig, start, size);
    support->depth_ratio =
        (double)(sl_fragment_from(contig, end - insert) - sl_fragment_from(contig, start)) /
        support->depth_expected;
    support->depth_noise =
        sqrt(library->depth_noise * library->depth_noise + 1 / fragments + turnover / molecules);
}

double sl_linked_depth_log_density(const sl_support *support, double ratio)
{
    if (isnan(support->depth_ratio)) {
        return 0;
    }
    double deviation = sqrt(ratio / support->depth_expected + pow(ratio * support->depth_noise, 2) +
                            LEAST_DEVIATION * LEAST_DEVIATION);
    return sl_student_log((support->depth_ratio - ratio) / deviation, DEGREES) - log(deviation);
}

double sl_linked_depth_log_ratio(const sl_support *support, sl_linked_event shape)
{
    bool loss = shape == SL_EVENT_DELETION;
    const level *levels = loss ? LOSSES : GAINS;
    double unchanged = exp(sl_linked_depth_log_density(support, 1));
    double with = UNCHANGED_SHARE * unchanged + OTHER_CAUSE_WITH;

    if ((!loss && shape != SL_EVENT_DUPLICATION) || isnan(support->depth_ratio)) {
        return 0;
    }
    for (size_t i = 0; i < (loss ? SL_COUNT_OF(LOSSES) : SL_COUNT_OF(GAINS)); i++) {
        with += levels[i].weight * exp(sl_linked_depth_log_density(support, levels[i].ratio));
    }
    return log(with / (unchanged + OTHER_CAUSE_WITHOUT));
}
