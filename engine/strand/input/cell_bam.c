#include "engine/strand/input/cell_bam.h"

#include <limits.h>
#include <unistd.h>

#include "engine/base/utf8.h"

sl_status sl_cell_bam_path(const sl_run *run, const char *cell, sl_buffer *path, sl_error *error)
{
    sl_status status = sl_run_path(run, cell, path, error);

    sl_buffer_add_text(path, ".bam");
    return status == SL_OK ? sl_buffer_check(path, error) : status;
}

sl_status sl_cell_bam_open(const sl_run *run, const char *cell, const char *sample,
                           const sl_genome *contigs, sl_bam_writer **writer, sl_error *error)
{
    sl_status status = SL_OK;
    sl_buffer path = {0};
    char group[NAME_MAX + 1];

    sl_utf8_copy_line(group, sizeof group, cell);
    SL_TRY(sl_cell_bam_path(run, cell, &path, error));
    unlink(path.data);
    SL_TRY(
        sl_bam_writer_open(path.data, basename(path.data), contigs, group, sample, writer, error));
    SL_TRY(sl_bam_writer_index(*writer, path.data, error));
out:
    sl_buffer_free(&path);
    return status;
}
