#include "engine/strand/output/write.h"

#include <string.h>

#include "engine/formats/vcf_writer.h"

/* Writes a file chromosome by chromosome, and indexes it if it is a VCF. */
static sl_status write_file(sl_run *run, const sl_strand_sample *sample, const char *file,
                            sl_strand_put *put, sl_error *error)
{
    sl_status status = SL_OK;
    sl_writer *writer = NULL;
    sl_buffer path = {0};

    status = sl_run_open(run, file, &writer, error);
    for (size_t i = 0; i < sample->genome.chromosomes.count && status == SL_OK; i++) {
        put(writer, sample, i);
        status = sl_run_poll(run, error);
    }
    SL_TRY(sl_run_close(run, writer, status, error));
    if (strstr(file, ".vcf.gz")) {
        SL_TRY(sl_run_path(run, file, &path, error));
        SL_TRY(sl_vcf_index(path.data, file, error));
    }
out:
    sl_buffer_free(&path);
    return status;
}

void sl_strand_put_id(sl_writer *writer, const char *prefix, size_t index)
{
    sl_put_text(writer, index == SL_NONE ? NULL : prefix);
    if (index != SL_NONE) {
        sl_write_printf(writer, "%zu", index + 1);
    }
}

sl_status sl_strand_write_by_cell(sl_run *run, const sl_strand_sample *sample, const char *file,
                                  sl_part_task *task, sl_error *error)
{
    sl_status status = SL_OK;
    sl_writer *writer = NULL;

    SL_TRY(sl_run_open(run, file, &writer, error));
    SL_TRY(sl_write_parts(writer, sample->cells.count, task, &(sl_strand_writing){run, sample},
                          error));
out:
    return sl_run_close(run, writer, status, error);
}

static sl_status write_clones_and_karyograms(sl_run *run, const sl_strand_sample *sample,
                                             sl_error *error)
{
    sl_status status = SL_OK;
    sl_karyogram karyograms[SL_MAX_CLONES] = {{0}};

    for (size_t clone = 0; clone < sample->phylogeny.count; clone++) {
        SL_TRY(sl_run_poll(run, error));
        SL_TRY(sl_karyogram_of_clone(&karyograms[clone], sample, clone, error));
    }
    SL_TRY(sl_strand_write_clones(run, sample, karyograms, error));
    SL_TRY(sl_strand_write_karyograms(run, sample, karyograms, error));
out:
    for (size_t clone = 0; clone < sample->phylogeny.count; clone++) {
        sl_karyogram_free(&karyograms[clone]);
    }
    return status;
}

/* A table without rows is left out. */
static sl_status write_annotation(sl_run *run, const sl_strand_sample *sample, sl_error *error)
{
    sl_status status = SL_OK;
    size_t bands = 0;
    size_t genes = 0;

    for (size_t i = 0; i < sample->genome.chromosomes.count; i++) {
        bands += sl_annotation_of(&sample->annotation, i)->bands.count;
        genes += sl_annotation_of(&sample->annotation, i)->genes.count;
    }
    if (bands > 0) {
        SL_TRY(write_file(run, sample, "bands.tsv", sl_strand_put_bands, error));
    }
    if (genes > 0) {
        SL_TRY(write_file(run, sample, "genes.tsv.gz", sl_strand_put_genes, error));
    }
out:
    return status;
}

sl_status sl_strand_write_findings(sl_run *run, const sl_strand_sample *sample, sl_error *error)
{
    static const struct {
        const char *file;
        sl_strand_put *put;
    } files[] = {
        {"events.tsv", sl_strand_put_events},
        {"sv_calls.tsv", sl_strand_put_calls},
        {"sv_calls.vcf.gz", sl_strand_put_vcf},
        {"filtered_events.tsv", sl_strand_put_filtered},
        {"segments.tsv", sl_strand_put_segments},
        {"strand_states.tsv", sl_strand_put_states},
        {"sces.tsv", sl_strand_put_sces},
        {"breakpoints.tsv", sl_strand_put_breakpoints},
        {"ploidy.tsv", sl_strand_put_ploidy},
        {"translocations.tsv", sl_strand_put_translocations},
        {"derivatives.tsv", sl_strand_put_derivatives},
        {"junction_strands.tsv.gz", sl_strand_put_junction_strands},
        {"empty_regions.tsv", sl_strand_put_empty_regions},
        {"complex_events.tsv", sl_strand_put_complex_events},
        {"copy_number.tsv", sl_strand_put_copy_numbers},
    };
    sl_status status = SL_OK;

    for (size_t i = 0; i < SL_COUNT_OF(files); i++) {
        SL_TRY(write_file(run, sample, files[i].file, files[i].put, error));
    }
    if (sample->has_snvs) {
        SL_TRY(write_file(run, sample, "phased.vcf.gz", sl_strand_put_snvs, error));
    }
    SL_TRY(write_annotation(run, sample, error));
    SL_TRY(sl_strand_write_karyotypes(run, sample, error));
    SL_TRY(write_clones_and_karyograms(run, sample, error));
    SL_TRY(sl_strand_write_cells(run, sample, true, error));
    SL_TRY(sl_strand_write_tracks(run, sample, true, error));
    SL_TRY(sl_strand_write_counts(run, sample, error));
out:
    return status;
}
