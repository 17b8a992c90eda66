#include "engine/strand/simulate/poor_libraries.h"

#include <math.h>

static const double FAILED_DEPTH = 0.02; /* relative to a good library */
static const double HIGH_BACKGROUND = 0.25;
static const double SPIKY_VARIANCE = 12; /* relative to a good library */
/* In a patchy library, so many of the bins begin a patch where the GC content is average. Dropout
 * prefers GC-poor DNA, and the other faults GC-rich DNA, which replicates early. */
static const double PATCH_RATE = 0.012;
enum { CELLS_PER_FAILURE = 30, MIN_PATCH_BINS = 4, MAX_PATCH_BINS = 20 };
/* Added to a library's number, to give its patches a random stream of their own. */
static const uint64_t PATCH_STREAMS = (uint64_t)1 << 40;

static const sl_cell_fault POOR_KINDS[] = {SL_FAULT_DROPOUT,      SL_FAULT_PARTIAL_LABELLING,
                                           SL_FAULT_PATCHY_GAINS, SL_FAULT_UNEVEN,
                                           SL_FAULT_BACKGROUND,   SL_FAULT_FEW_READS};

static size_t usual_failures(const sl_plate *plate)
{
    return plate->libraries.count / CELLS_PER_FAILURE;
}

size_t sl_plate_good_count(const sl_plate *plate)
{
    size_t rest = plate->libraries.count - usual_failures(plate);

    return rest - (size_t)(plate->poor_fraction * (double)rest);
}

void sl_plate_apply_failure(sl_plate *plate, size_t library, size_t rank)
{
    sl_plate_library *failed = &plate->libraries.items[library];

    if (rank < sl_plate_good_count(plate)) {
        return;
    }
    failed->kind = rank < plate->libraries.count - usual_failures(plate)
                       ? POOR_KINDS[rank % SL_COUNT_OF(POOR_KINDS)]
                   : rank % 2 ? SL_FAULT_FEW_READS
                              : SL_FAULT_UNSELECTED;
    failed->fault = sl_cell_fault_name(failed->kind);
    failed->depth *= failed->kind == SL_FAULT_FEW_READS ? FAILED_DEPTH : 1;
    failed->mean_over_variance /= failed->kind == SL_FAULT_UNEVEN ? SPIKY_VARIANCE : 1;
    failed->background = failed->kind == SL_FAULT_UNSELECTED   ? 0.5
                         : failed->kind == SL_FAULT_BACKGROUND ? HIGH_BACKGROUND
                                                               : failed->background;
}

static void apply_patch(sl_cell_fault kind, sl_plate_bin *bin)
{
    for (int homolog = 0; homolog < 2; homolog++) {
        double watson = bin->watson[homolog];
        double crick = bin->crick[homolog];
        if (kind == SL_FAULT_PARTIAL_LABELLING) {
            bin->watson[homolog] = bin->crick[homolog] = watson + crick;
        } else {
            double factor = kind == SL_FAULT_PATCHY_GAINS ? 2 : homolog;
            bin->watson[homolog] = factor * watson;
            bin->crick[homolog] = factor * crick;
        }
    }
}

sl_status sl_plate_expect(const sl_plate *plate, size_t library, sl_plate_bin *expected,
                          sl_error *error)
{
    sl_status status = plate->model(plate->sample, library, expected, error);
    sl_cell_fault kind = plate->libraries.items[library].kind;
    bool is_patchy = kind == SL_FAULT_DROPOUT || kind == SL_FAULT_PARTIAL_LABELLING ||
                     kind == SL_FAULT_PATCHY_GAINS;
    sl_random random = sl_random_stream(plate->seed, PATCH_STREAMS + library);
    size_t patch_end = 0;

    for (size_t bin = 0; bin < plate->genome.bins.count && is_patchy && status == SL_OK; bin++) {
        double preference = exp((kind == SL_FAULT_DROPOUT ? -0.5 : 0.5) * plate->gc[bin]);
        if (bin >= patch_end && sl_random_uniform(&random) < PATCH_RATE * preference) {
            patch_end =
                bin + MIN_PATCH_BINS + sl_random_below(&random, MAX_PATCH_BINS - MIN_PATCH_BINS);
        }
        if (bin < patch_end) {
            apply_patch(kind, &expected[bin]);
        }
    }
    return status;
}
