/* Coverage, measured only where there are reads, so that a file cut to a few regions is judged as
 * the whole would be. */
#include "engine/linked/library.h"

#include <math.h>
#include <string.h>

#include "engine/stats/distributions.h"
#include "engine/stats/order.h"

enum { SURVEY_BIN = 2048, MOST_IN_SURVEY_BIN = 1 << 16, STRAY_FACTOR = 5 };
enum { FRAGMENTS_IN_BIN = 16, SMALLEST_BIN = 256, LARGEST_BIN = 16384 };
enum { BINS_IN_NOISE_WINDOW = 8, LEAST_NOISE_WINDOWS = 50 };

/* More reads than usual mean more copies, not more reads from each molecule. The margin keeps
 * chance from lowering the mean. */
static const double MOST_EXPOSURE = 1.25;
static const double LEAST_COVERED = 0.6;
static const double LEAST_DEPTH_NOISE = 0.1, USUAL_DEPTH_NOISE = 0.2;

/* Fragments a bin, without the bins that hold only a few strays. */
static double mean_of_covered(const int64_t *fragments, size_t median)
{
    double sum = 0;
    double bins = 0;

    for (size_t count = median / STRAY_FACTOR + 1; count <= MOST_IN_SURVEY_BIN; count++) {
        sum += (double)fragments[count];
        bins += (double)fragments[count] / (double)count;
    }
    return bins > 0 ? sum / bins : 0;
}

/* The density that the middle fragment sees around it. */
static sl_status find_density(sl_run *run, sl_linked_library *library, sl_error *error)
{
    sl_status status = SL_OK;
    int64_t *fragments = NULL; /* [how many linked ones their bin has] */
    int64_t total = 0;
    size_t median = 1;

    SL_ALLOC(fragments, MOST_IN_SURVEY_BIN + 1);
    for (size_t i = 0; i < library->genome.chromosomes.count; i++) {
        const sl_contig_reads *contig = &library->contigs[i];
        const sl_fragment *items = contig->fragments.items;
        SL_TRY(sl_run_advance(run, 0, error));
        for (size_t k = 0; k < contig->fragments.count;) {
            uint32_t bin = items[k].start / SURVEY_BIN;
            int64_t count = 0;
            for (; k < contig->fragments.count && items[k].start / SURVEY_BIN == bin; k++) {
                count += sl_fragment_is_linked(&items[k]);
            }
            count = SL_MIN(count, MOST_IN_SURVEY_BIN);
            fragments[count] += count;
            total += count;
        }
    }
    for (int64_t sum = fragments[1]; 2 * sum < total;) {
        sum += fragments[++median];
    }
    library->density = (double)median / SURVEY_BIN;
    library->depth = mean_of_covered(fragments, median) / SURVEY_BIN * library->read_bases /
                     (double)SL_MAX(total, 1);
    library->bin_size =
        (int64_t)fmin(fmax(FRAGMENTS_IN_BIN / library->density, SMALLEST_BIN), LARGEST_BIN);
out:
    free(fragments);
    return status;
}

static sl_status expose_contig(void *context, size_t index, int thread, sl_error *error)
{
    (void)thread;
    sl_status status = SL_OK;
    sl_linked_library *library = context;
    sl_contig_reads *contig = &library->contigs[index];
    size_t bins = (size_t)(sl_library_contig(library, index)->length / library->bin_size) + 1;

    if (contig->fragments.count == 0) {
        return SL_OK;
    }
    SL_ALLOC(contig->exposure, bins + 1);
    SL_ALLOC(contig->link_ends, bins);
    contig->bin_count = bins;
    for (size_t k = 0; k < contig->fragments.count; k++) {
        const sl_fragment *fragment = &contig->fragments.items[k];
        size_t bin = (uint32_t)sl_fragment_middle(fragment) / (uint32_t)library->bin_size;
        contig->exposure[SL_MIN(bin + 1, bins)] += sl_fragment_is_linked(fragment);
    }
    for (size_t bin = 1; bin <= bins; bin++) {
        double bases = fmin(contig->exposure[bin] / library->density,
                            MOST_EXPOSURE * (double)library->bin_size);
        contig->exposure[bin] = contig->exposure[bin - 1] + (uint32_t)lround(bases);
    }
out:
    return status;
}

static void count_link_ends(sl_linked_library *library)
{
    for (size_t i = 0; i < 2 * library->links.count; i++) {
        const sl_link_end *end = &library->links.items[i / 2].ends[i % 2];
        sl_contig_reads *contig = &library->contigs[end->contig];
        size_t bin = (size_t)(end->at / library->bin_size);
        if (bin < contig->bin_count && contig->link_ends[bin] < UINT16_MAX) {
            contig->link_ends[bin]++;
        }
    }
}

/* Holds each window against the two beside it, as a variant's depth is held against its flanks. The
 * next two must have reads as well, or the depth may only be fading at the edge of a region. */
static sl_status find_depth_noise(sl_linked_library *library, sl_error *error)
{
    sl_status status = SL_OK;
    SL_ARRAY(double) differences = {0};
    int64_t width = BINS_IN_NOISE_WINDOW * library->bin_size;
    double usual = library->density * (double)width;

    for (size_t i = 0; i < library->genome.chromosomes.count; i++) {
        const sl_contig_reads *contig = &library->contigs[i];
        double counts[4] = {0};
        size_t passed = 0;
        size_t covered = 0; /* windows in a row */
        for (int64_t end = width; passed < contig->fragments.count; end += width) {
            size_t next = sl_fragment_from(contig, end);
            memmove(counts, counts + 1, 3 * sizeof *counts);
            counts[3] = (double)(next - passed);
            covered = counts[3] > usual / 4 ? covered + 1 : 0;
            passed = next;
            if (covered >= 5) {
                SL_PUSH(differences, fabs(log(2 * counts[1] / (counts[0] + counts[2]))));
            }
        }
    }
    double deviation = SL_DEVIATIONS_IN_MAD * sl_median(differences.items, differences.count);
    library->depth_noise = differences.count < LEAST_NOISE_WINDOWS
                               ? USUAL_DEPTH_NOISE
                               : sqrt(fmax(deviation * deviation - 1.5 / usual,
                                           LEAST_DEPTH_NOISE * LEAST_DEPTH_NOISE));
out:
    free(differences.items);
    return status;
}

sl_status sl_linked_measure_coverage(sl_run *run, sl_linked_library *library, sl_error *error)
{
    sl_status status = SL_OK;
    size_t count = library->genome.chromosomes.count;
    double bases = 0;

    SL_TRY(find_density(run, library, error));
    SL_TRY(sl_run_parallel(run, count, expose_contig, library, error));
    for (size_t i = 0; i < count; i++) {
        library->covered += sl_exposure(library, i, 0, SL_MAX_POSITION);
        bases += (double)library->contigs[i].bin_count * (double)library->bin_size;
    }
    library->patchy = library->covered < LEAST_COVERED * bases;
    library->covered = fmax(library->covered, (double)library->bin_size);
    count_link_ends(library);
    SL_TRY(find_depth_noise(library, error));
out:
    return status;
}
