#include "engine/snv/regions.h"

sl_status sl_snv_read_regions(sl_run *run, const sl_genome *genome, sl_intervals *regions,
                              sl_error *error)
{
    sl_status status = SL_OK;
    const sl_file *file = sl_run_file(run, "regions");

    SL_TRY(sl_intervals_read(file, genome, regions, error));
    sl_intervals_merge(regions);
    if (regions->elsewhere > 0) {
        sl_run_warn(run, "%zu regions of %s lie on chromosomes that the reads lack, such as %s.",
                    regions->elsewhere, file->name, regions->first_absent);
    }
out:
    return status;
}
