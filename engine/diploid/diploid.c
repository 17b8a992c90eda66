#include "engine/diploid/diploid.h"

#include <stdio.h>

#include "engine/diploid/sample.h"

static sl_status overlap_reads(sl_run *run, sl_diploid_sample *sample, sl_error *error)
{
    sl_status status = SL_OK;
    int32_t min_overlap = (int32_t)sl_run_integer(run, "min_overlap");

    SL_TRY(sl_run_stage(run, "Judging the reads", 0.06, error));
    SL_TRY(sl_survey_reads(run, &sample->reads, min_overlap, &sample->survey, error));
    sl_run_log(run, "At first sight: about %.1f%% errors and a depth of %.0f",
               100 * sample->survey.error_rate, sample->survey.depth);
    SL_TRY(sl_run_stage(run, "Overlapping the reads", 0.25, error));
    SL_TRY(sl_overlaps_find(run, &sample->reads, &sample->survey, min_overlap, &sample->overlaps,
                            error));
out:
    return status;
}

/* Each round aligns the reads better than the last, and so learns their errors better. Against the
 * bases of single reads that cannot be done, so the first round takes `model`, which may be NULL.
 */
static sl_status assemble(sl_run *run, const sl_diploid_sample *sample, const bool *chosen,
                          const sl_error_model *model, int rounds, sl_assembly *assembly,
                          sl_error *error)
{
    sl_status status = SL_OK;
    const sl_long_reads *reads = &sample->reads;
    sl_error_model learnt;
    double error_rate = 0;

    SL_TRY(sl_assembly_lay_out(run, reads, &sample->overlaps, chosen, assembly == &sample->draft,
                               assembly, error));
    for (int round = 0; round < rounds; round++) {
        SL_TRY(sl_assembly_place(run, reads, chosen, sample->survey.aligning, assembly, error));
        SL_TRY(round ? sl_assembly_errors(reads, assembly, &learnt, &error_rate, error) : SL_OK);
        SL_TRY(sl_assembly_polish(run, reads, round ? &learnt : model, assembly, error));
    }
out:
    return status;
}

static sl_status name_draft(sl_diploid_sample *sample, sl_error *error)
{
    sl_status status = SL_OK;

    for (size_t i = 0; i < sample->draft.contigs.count; i++) {
        int32_t length = sample->draft.contigs.items[i].length;
        sl_origin origin = {0};
        char name[32];
        snprintf(name, sizeof name, "draft%zu", sample->genome.chromosomes.count + 1);
        if (length > 0) {
            SL_TRY(sl_genome_add(&sample->genome, name, length, &origin.chromosome, error));
        }
        SL_PUSH(sample->origins, origin);
    }
out:
    return status;
}

static sl_status make_draft(sl_run *run, sl_diploid_sample *sample, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_long_reads *reads = &sample->reads;
    bool *all = NULL;

    SL_ALLOC(all, reads->count);
    for (size_t read = 0; read < reads->count; read++) {
        all[read] = true;
    }
    SL_TRY(sl_run_stage(run, "Assembling a draft", 0.42, error));
    SL_TRY(assemble(run, sample, all, NULL, sample->survey.aligning == SL_MAP_LONG_ROUGH ? 2 : 1,
                    &sample->draft, error));
    SL_TRY(sl_run_stage(run, "Aligning reads to the draft", 0.55, error));
    SL_TRY(sl_assembly_place(run, reads, all, sample->survey.aligning, &sample->draft, error));
    SL_TRY(name_draft(sample, error));
out:
    free(all);
    return status;
}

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

static sl_status assemble_haplotype(sl_run *run, sl_diploid_sample *sample, int haplotype,
                                    sl_error *error)
{
    sl_status status = SL_OK;
    const sl_long_reads *reads = &sample->reads;
    int rounds = sample->survey.aligning == SL_MAP_LONG_ACCURATE ? 1 : 2;
    bool *chosen = NULL;

    SL_ALLOC(chosen, reads->count);
    for (size_t read = 0; read < reads->count; read++) {
        chosen[read] = sl_read_belongs(&sample->tags[read], haplotype);
    }
    SL_TRY(sl_run_stage(run, haplotype ? "Assembling hap2" : "Assembling hap1",
                        haplotype || sample->haploid ? 0.95 : 0.78, error));
    SL_TRY(assemble(run, sample, chosen, &sample->model, rounds, &sample->haplotypes[haplotype],
                    error));
out:
    free(chosen);
    return status;
}

sl_status sl_diploid_assemble(sl_run *run, sl_error *error)
{
    sl_status status = SL_OK;
    sl_diploid_sample sample = {0};

    SL_TRY(sl_run_stage(run, "Reading", 0.03, error));
    SL_TRY(sl_diploid_load(run, &sample, error));
    SL_TRY(overlap_reads(run, &sample, error));
    if (!sample.from_alignments) {
        SL_TRY(make_draft(run, &sample, error));
    }
    SL_TRY(separate_reads(run, &sample, error));
    for (int haplotype = 0; haplotype < (sample.haploid ? 1 : 2); haplotype++) {
        SL_TRY(assemble_haplotype(run, &sample, haplotype, error));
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
