#include "engine/strand/output/write.h"

#include <math.h>

#include "engine/formats/vcf_writer.h"

/* Writes a file chromosome by chromosome, and within each donor by donor. */
static sl_status write_file(sl_run *run, sl_strand_sample *const *samples, size_t count,
                            const char *file, sl_strand_put *put, sl_error *error)
{
    sl_writer *writer = NULL;
    sl_status status = sl_run_open(run, file, &writer, error);

    for (size_t i = 0; i < samples[0]->genome.chromosomes.count && status == SL_OK; i++) {
        for (size_t k = 0; k < count; k++) {
            put(writer, samples[k], i);
        }
        status = sl_run_poll(run, error);
    }
    return sl_run_close(run, writer, status, error);
}

static sl_status write_vcf(sl_run *run, const sl_cohort *cohort, const char *file,
                           sl_strand_put_vcf *put, sl_error *error)
{
    sl_status status = SL_OK;
    sl_writer *writer = NULL;
    sl_buffer path = {0};

    SL_TRY(sl_run_open(run, file, &writer, error));
    SL_TRY(sl_run_close(run, writer, put(run, writer, cohort, error), error));
    SL_TRY(sl_run_path(run, file, &path, error));
    SL_TRY(sl_vcf_index(path.data, file, error));
out:
    sl_buffer_free(&path);
    return status;
}

void sl_strand_put_interval(sl_writer *writer, sl_locus locus)
{
    sl_put_number(writer, sl_locus_is_known(locus) ? (double)locus.low : NAN, 0);
    sl_put_number(writer, sl_locus_is_known(locus) ? (double)locus.high : NAN, 0);
}

void sl_strand_write_id(sl_writer *writer, const sl_strand_sample *sample, sl_id_kind kind,
                        size_t index)
{
    static const char *const prefixes[SL_ID_KINDS] = {"sv", "clone", "junction", "der"};

    sl_write_printf(writer, "%s%zu", prefixes[kind], sample->ids_before[kind] + index + 1);
}

void sl_strand_put_id(sl_writer *writer, const sl_strand_sample *sample, sl_id_kind kind,
                      size_t index)
{
    sl_put_text(writer, index == SL_NONE ? NULL : "");
    if (index != SL_NONE) {
        sl_strand_write_id(writer, sample, kind, index);
    }
}

void sl_strand_put_donor(sl_writer *writer, const sl_strand_sample *sample)
{
    sl_put_text(writer, *sample->donor.name ? sample->donor.name : NULL);
}

void sl_strand_end_row(sl_writer *writer, const sl_strand_sample *sample)
{
    sl_strand_put_donor(writer, sample);
    sl_end_row(writer);
}

sl_status sl_strand_write_by_cell(sl_run *run, const sl_cohort *cohort, const char *file,
                                  sl_part_task *task, sl_error *error)
{
    sl_status status = SL_OK;
    sl_writer *writer = NULL;

    SL_TRY(sl_run_open(run, file, &writer, error));
    SL_TRY(sl_write_parts(writer, cohort->cells.count, task, &(sl_strand_writing){run, cohort},
                          error));
out:
    return sl_run_close(run, writer, status, error);
}

/* A table without rows is left out. */
static sl_status write_annotation(sl_run *run, sl_strand_sample *sample, sl_error *error)
{
    sl_status status = SL_OK;
    size_t bands = 0;
    size_t genes = 0;

    for (size_t i = 0; i < sample->genome.chromosomes.count; i++) {
        bands += sl_annotation_of(&sample->annotation, i)->bands.count;
        genes += sl_annotation_of(&sample->annotation, i)->genes.count;
    }
    if (bands > 0) {
        SL_TRY(write_file(run, &sample, 1, "bands.tsv", sl_strand_put_bands, error));
    }
    if (genes > 0) {
        SL_TRY(write_file(run, &sample, 1, "genes.tsv.gz", sl_strand_put_genes, error));
    }
out:
    return status;
}

sl_status sl_strand_write_findings(sl_run *run, const sl_cohort *cohort, sl_error *error)
{
    static const struct {
        const char *file;
        sl_strand_put *put;
    } files[] = {
        {"events.tsv", sl_strand_put_events},
        {"sv_calls.tsv", sl_strand_put_calls},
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
        SL_TRY(write_file(run, cohort->samples, cohort->count, files[i].file, files[i].put, error));
    }
    SL_TRY(write_vcf(run, cohort, "sv_calls.vcf.gz", sl_strand_put_sv_vcf, error));
    if (cohort->samples[0]->has_snvs) {
        SL_TRY(write_vcf(run, cohort, "phased.vcf.gz", sl_strand_put_phased_vcf, error));
    }
    SL_TRY(cohort->count > 1 ? sl_strand_write_donors(run, cohort, error) : SL_OK);
    SL_TRY(write_annotation(run, cohort->samples[0], error));
    SL_TRY(sl_strand_write_karyotypes(run, cohort, error));
    SL_TRY(sl_strand_write_clones(run, cohort, error));
    SL_TRY(sl_strand_write_karyograms(run, cohort, error));
    SL_TRY(sl_strand_write_cells(run, cohort, true, error));
    SL_TRY(sl_strand_write_tracks(run, cohort, true, error));
    SL_TRY(cohort->samples[0]->from_reads ? sl_strand_write_reads(run, cohort, error) : SL_OK);
    SL_TRY(sl_strand_write_counts(run, cohort, error));
out:
    return status;
}
