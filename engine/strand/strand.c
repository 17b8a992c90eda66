#include "engine/strand/strand.h"

#include "engine/strand/classify.h"
#include "engine/strand/filter.h"
#include "engine/strand/ground.h"
#include "engine/strand/load.h"
#include "engine/strand/noise.h"
#include "engine/strand/quality.h"
#include "engine/strand/report.h"
#include "engine/strand/segment.h"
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

/* Ground states need the bias, and the bias needs the calls: the second round has the first's. */
static sl_status call_variants(sl_run *run, sl_strand_sample *sample, double from, double to,
                               sl_error *error)
{
    enum { ROUNDS = 2, STEPS = 3 * ROUNDS };
    sl_status status = SL_OK;
    double step = (to - from) / STEPS;

    for (int round = 0; round < ROUNDS; round++) {
        SL_TRY(sl_run_stage(run, "Finding ground states", from += step, error));
        SL_TRY(sl_strand_find_states(run, sample, error));
        SL_TRY(sl_run_stage(run, "Segmenting", from += step, error));
        SL_TRY(sl_strand_segment(run, sample, error));
        SL_TRY(sl_run_stage(run, "Classifying", from += step, error));
        SL_TRY(sl_strand_classify(run, sample, error));
    }
out:
    return status;
}

sl_status sl_strand_sv(sl_run *run, sl_error *error)
{
    sl_strand_sample sample = {0};
    sl_intervals segdups = {0};
    sl_status status = SL_OK;
    const sl_file *counts = sl_run_file(run, "counts");

    SL_TRY(sl_strand_load(run, &sample, 0.35, error));
    SL_TRY(sl_strand_read_intervals(run, "segdups", &sample.genome, &segdups, error));
    sl_intervals_merge(&segdups);
    SL_TRY(sl_run_stage(run, "Judging cells", 0.4, error));
    SL_TRY(sl_strand_judge_cells(run, &sample, error));
    SL_TRY(sl_strand_require_cells(&sample, counts ? counts->name : "the reads", error));
    SL_TRY(sl_strand_report_quality(run, &sample, error));
    SL_TRY(sl_strand_measure_waves(&sample, error));
    SL_TRY(call_variants(run, &sample, 0.4, 0.8, error));
    sl_strand_filter_events(run, &sample, &segdups);
    sl_strand_report_findings(run, &sample);
    SL_TRY(sl_run_stage(run, "Writing results", 0.97, error));
    SL_TRY(sl_strand_write_findings(run, &sample, error));
    SL_TRY(sl_strand_write_counts(run, &sample, error));
out:
    sl_intervals_free(&segdups);
    sl_strand_sample_free(&sample);
    return status;
}
