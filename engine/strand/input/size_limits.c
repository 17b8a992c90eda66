#include "engine/strand/input/size_limits.h"

#include "engine/strand/sample.h"

/* Counts, and as much again for the stages that work on them. */
static const double BYTES_PER_COUNT = 2 * sizeof(sl_strand_reads);

sl_status sl_strand_check_size(const sl_run *run, const char *source, size_t cells, double bins,
                               sl_error *error)
{
    if (cells > SL_MAX_CELLS) {
        return sl_fail(error, SL_TOO_LARGE, "%s holds more than the limit of %d cells\n%s", source,
                       SL_MAX_CELLS, "Keep only real cells, and give each sample its own job.");
    }
    if (bins > SL_MAX_BINS) {
        return sl_fail(error, SL_TOO_LARGE, "%s gives more than the limit of %d bins\n%s", source,
                       SL_MAX_BINS, "Use larger bins.");
    }
    return sl_run_check_memory(run, BYTES_PER_COUNT * (double)cells * bins, "the counts",
                               "Use larger bins or fewer cells.", error);
}
