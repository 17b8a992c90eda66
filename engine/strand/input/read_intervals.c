#include "engine/strand/input/read_intervals.h"

sl_status sl_strand_read_intervals(sl_run *run, const char *role, const sl_genome *genome,
                                   sl_intervals *intervals, sl_error *error)
{
    const sl_file *file = sl_run_file(run, role);
    sl_status status = file ? sl_intervals_read(file, genome, intervals, error) : SL_OK;

    if (!file || status != SL_OK || intervals->elsewhere == 0) {
        return status;
    }
    if (intervals->list.count > 0) {
        sl_run_log(run, "%s: %zu intervals lie on other chromosomes, such as %s.", file->name,
                   intervals->elsewhere, intervals->first_absent);
        return SL_OK;
    }
    sl_buffer names = {0};
    sl_run_warn_first(
        run,
        "%s had no effect: its chromosomes (such as %s) are not the sample's (%s). Check "
        "that it is for the same assembly.",
        file->name, intervals->first_absent, sl_genome_list(genome, &names));
    sl_buffer_free(&names);
    return SL_OK;
}
