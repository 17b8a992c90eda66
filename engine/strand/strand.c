#include "engine/strand/strand.h"

#include "engine/strand/load.h"
#include "engine/strand/quality.h"
#include "engine/strand/write.h"

sl_status sl_strand_count(sl_run *run, sl_error *error)
{
    sl_strand_sample sample = {0};
    sl_status status = SL_OK;

    SL_TRY(sl_strand_load(run, &sample, 0.8, error));
    SL_TRY(sl_run_stage(run, "Judging cells", 0.85, error));
    SL_TRY(sl_strand_judge_cells(run, &sample, error));
    SL_TRY(sl_strand_report_quality(run, &sample, error));
    SL_TRY(sl_run_stage(run, "Writing results", 0.95, error));
    SL_TRY(sl_strand_write_cells(run, &sample, false, error));
    SL_TRY(sl_strand_write_tracks(run, &sample, false, error));
    SL_TRY(sl_strand_write_counts(run, &sample, error));
out:
    sl_strand_sample_free(&sample);
    return status;
}

sl_status sl_strand_sv(sl_run *run, sl_error *error)
{
    (void)run;
    return sl_fail(error, SL_INTERNAL, "this build holds no variant caller");
}
