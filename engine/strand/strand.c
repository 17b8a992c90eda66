#include "engine/strand/strand.h"

#include "engine/genomes/load.h"
#include "engine/strand/call.h"
#include "engine/strand/input/load.h"
#include "engine/strand/input/read_intervals.h"
#include "engine/strand/karyotype/carriers.h"
#include "engine/strand/karyotype/cell_flags.h"
#include "engine/strand/karyotype/clones.h"
#include "engine/strand/karyotype/complex.h"
#include "engine/strand/karyotype/derivatives.h"
#include "engine/strand/output/report.h"
#include "engine/strand/output/write.h"
#include "engine/strand/phasing/haplotag.h"
#include "engine/strand/qc/quality.h"
#include "engine/strand/qc/satellites.h"
#include "engine/strand/variants/copy_events.h"
#include "engine/strand/variants/filter.h"
#include "engine/strand/variants/regions.h"

sl_status sl_strand_count(sl_run *run, sl_error *error)
{
    sl_strand_sample sample = {0};
    sl_status status = SL_OK;

    SL_TRY(sl_strand_load(run, &sample, NULL, 0.8, error));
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

static sl_status find_clones_and_chromosomes(sl_run *run, sl_strand_sample *sample, sl_error *error)
{
    sl_status status = SL_OK;
    sl_rearrangements *rearrangements = &sample->rearrangements;

    SL_TRY(sl_run_stage(run, "Finding clones and rearrangements", 0.87, error));
    SL_TRY(sl_strand_find_derivatives(run, sample, rearrangements, error));
    SL_TRY(sl_strand_find_clones(run, sample, &sample->phylogeny, error));
    for (size_t i = 0; i < rearrangements->derivatives.count; i++) {
        SL_TRY(sl_derivative_find_carriers(sample, &rearrangements->derivatives.items[i], error));
    }
    SL_TRY(sl_strand_find_complex_events(sample, error));
out:
    return status;
}

sl_status sl_strand_sv(sl_run *run, sl_error *error)
{
    sl_strand_sample sample = {0};
    sl_snv_source snvs = {0};
    sl_intervals regions = {0};
    sl_intervals segdups = {0};
    sl_status status = SL_OK;
    const sl_file *counts = sl_run_file(run, "counts");
    double called = counts ? 0.75 : 0.5; /* reads take a second pass */

    SL_TRY(sl_strand_load(run, &sample, &snvs, 0.35, error));
    SL_TRY(sl_annotation_load(run, &sample.genome, counts ? SL_LENGTHS_OF_BINS : SL_LENGTHS_EXACT,
                              &sample.annotation, error));
    SL_TRY(sl_strand_read_intervals(run, "segdups", &sample.genome, &segdups, error));
    SL_TRY(sl_run_stage(run, "Judging cells", 0.4, error));
    SL_TRY(sl_strand_judge_cells(run, &sample, error));
    SL_TRY(sl_strand_require_cells(&sample, counts ? counts->name : "the reads", error));
    SL_TRY(sl_strand_report_quality(run, &sample, error));
    sl_strand_mark_satellites(&sample);
    SL_TRY(sl_regions_read(run, &sample, &regions, error));

    SL_TRY(sl_strand_call_variants(run, &sample, 0.4, called, error));
    SL_TRY(sl_strand_call_haplotypes(run, &sample, &snvs, called, 0.85, error));
    SL_TRY(sl_strand_add_copy_events(run, &sample, error));
    SL_TRY(sl_strand_flag_cells(&sample, error));
    sl_strand_filter_events(run, &sample, &segdups);

    SL_TRY(find_clones_and_chromosomes(run, &sample, error));
    SL_TRY(sl_regions_genotype(run, &sample, &regions, error));

    SL_TRY(sl_strand_haplotag(run, (sl_strand_sample *[]){&sample}, 1, 0.95, error));
    SL_TRY(sl_run_stage(run, "Writing results", 0.97, error));
    sl_strand_report_findings(run, &sample);
    sl_annotation_report(run, &sample.annotation);
    SL_TRY(sl_strand_write_findings(run, &sample, error));
out:
    sl_intervals_free(&segdups);
    sl_intervals_free(&regions);
    sl_snv_source_free(&snvs);
    sl_strand_sample_free(&sample);
    return status;
}
