#include "engine/snv/regions.h"

enum { SHOWN_NAMES = 4 };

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

void sl_snv_check_region_names(sl_run *run, const sl_genome *own, const sl_genome *seen)
{
    sl_buffer absent = {0};
    sl_buffer present = {0};
    size_t count = 0;

    for (size_t i = 0; i < own->chromosomes.count; i++) {
        if (sl_genome_find(seen, own->chromosomes.items[i].name) == SL_NONE) {
            sl_buffer_add_item(&absent, count++, SHOWN_NAMES, own->chromosomes.items[i].name);
        }
    }
    if (count > 0) {
        sl_run_warn(run, "%s names %zu chromosomes (%.200s) that the pileup lacks. It has %.200s.",
                    sl_run_file(run, "regions")->name, count, sl_buffer_text(&absent),
                    sl_genome_list(seen, &present));
    }
    sl_buffer_free(&absent);
    sl_buffer_free(&present);
}
