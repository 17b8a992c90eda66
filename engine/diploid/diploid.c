#include "engine/diploid/diploid.h"

#include "engine/diploid/sample.h"

static sl_status separate_reads(sl_run *run, sl_diploid_sample *sample, sl_error *error)
{
    sl_status status = SL_OK;

    SL_TRY(sl_run_stage(run, "Finding SNPs", 0.58, error));
    SL_TRY(sl_assembly_errors(&sample->reads, &sample->draft, &sample->model, &sample->error_rate,
                              error));
    SL_TRY(sl_assembly_depth(&sample->draft, &sample->depth, error));
    sample->draft_bases = sl_assembly_length(&sample->draft);
    SL_TRY(sl_diploid_find_snps(run, sample, error));
    SL_TRY(sl_diploid_fill_matrix(run, sample, error));
    SL_TRY(sl_run_stage(run, "Separating the reads", 0.6, error));
    SL_TRY(sl_diploid_phase(run, sample, error));
    SL_TRY(sl_diploid_tag_reads(run, sample, error));
    sl_assembly_drop_cigars(&sample->draft);
out:
    return status;
}

sl_status sl_diploid_assemble(sl_run *run, sl_error *error)
{
    sl_status status = SL_OK;
    sl_diploid_sample sample = {0};

    SL_TRY(sl_run_stage(run, "Reading", 0.03, error));
    SL_TRY(sl_diploid_load(run, &sample, error));
    SL_TRY(sl_diploid_overlap(run, &sample, error));
    if (!sample.from_alignments) {
        SL_TRY(sl_diploid_make_draft(run, &sample, error));
    }
    SL_TRY(separate_reads(run, &sample, error));
    for (int haplotype = 0; haplotype < (sample.haploid ? 1 : 2); haplotype++) {
        SL_TRY(sl_diploid_assemble_haplotype(run, &sample, haplotype, error));
    }
    SL_TRY(sl_diploid_cut_haplotigs(&sample, error));
    SL_TRY(sl_run_stage(run, "Writing results", 0.99, error));
    SL_TRY(sl_diploid_report(run, &sample, error));
    SL_TRY(sl_diploid_write_contigs(run, &sample, error));
    SL_TRY(sl_diploid_write_doubts(run, &sample, error));
    SL_TRY(sl_diploid_write_snps(run, &sample, error));
    SL_TRY(sl_diploid_write_reads(run, &sample, error));
out:
    sl_diploid_sample_free(&sample);
    return status;
}
