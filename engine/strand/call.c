#include "engine/strand/call.h"

#include "engine/strand/copies/copies.h"
#include "engine/strand/copies/ground.h"
#include "engine/strand/phasing/genotype.h"
#include "engine/strand/phasing/phase.h"
#include "engine/strand/phasing/revisit.h"
#include "engine/strand/phasing/unselected.h"
#include "engine/strand/qc/coverage.h"
#include "engine/strand/qc/noise.h"
#include "engine/strand/variants/classify.h"
#include "engine/strand/variants/segment.h"

sl_status sl_strand_call_variants(sl_run *run, sl_strand_sample *sample, double from, double to,
                                  sl_error *error)
{
    sl_status status = SL_OK;

    SL_TRY(sl_run_stage(run, "Finding copy numbers", from + 0.5 * (to - from), error));
    SL_TRY(sl_strand_find_karyotypes(run, sample, &sample->karyotypes, error));
    SL_TRY(sl_run_stage(run, "Finding ground states", from + 0.6 * (to - from), error));
    SL_TRY(sl_strand_find_states(run, sample, sample->findings, error));
    SL_TRY(sl_strand_calibrate_depth(sample, error));
    SL_TRY(sl_strand_measure_waves(sample, error));
    SL_TRY(sl_run_stage(run, "Segmenting", from + 0.8 * (to - from), error));
    SL_TRY(sl_strand_segment(run, sample, error));
    SL_TRY(sl_run_stage(run, "Classifying", to, error));
    SL_TRY(sl_strand_classify(run, sample, error));
out:
    return status;
}

sl_status sl_strand_read_alleles(sl_run *run, sl_strand_sample *sample, sl_snv_source *snvs,
                                 double to, sl_error *error)
{
    sl_status status = SL_OK;

    if (!sample->from_reads && (sl_run_file(run, "snvs") || sl_run_file(run, "reference"))) {
        sl_run_warn(run,
                    "Nothing was phased, and snvs and reference were not used: a count table holds "
                    "no alleles. Give the reads instead.");
    }
    if (snvs->origin != SL_SNVS_NONE) {
        SL_TRY(sl_run_stage(run, "Reading alleles", to, error));
        SL_TRY(sl_snv_source_list(snvs, run, sample, error));
        SL_TRY(sl_strand_revisit_reads(run, sample, snvs->spool, error));
    }
out:
    return status;
}

sl_status sl_strand_call_haplotypes(sl_run *run, sl_strand_sample *sample, sl_snv_origin origin,
                                    double from, double to, sl_error *error)
{
    sl_status status = SL_OK;

    if (origin != SL_SNVS_NONE) {
        SL_TRY(sl_run_stage(run, "Phasing", (from + to) / 2, error));
        SL_TRY(sl_strand_genotype_snvs(run, sample, origin, error));
        SL_TRY(sl_strand_phase(run, sample, error));
        SL_TRY(sl_strand_drop_unselected(run, sample, error));
        SL_TRY(sl_run_stage(run, "Classifying", to, error));
        SL_TRY(sl_strand_classify(run, sample, error));
        sample->has_snvs = true;
    }
out:
    return status;
}
