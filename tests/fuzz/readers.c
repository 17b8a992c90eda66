#include "tests/fuzz/readers.h"

#include <stdlib.h>
#include <string.h>

#include "engine/formats/alignments.h"
#include "engine/formats/detect.h"
#include "engine/formats/gene_table.h"
#include "engine/formats/gfa.h"
#include "engine/formats/intervals.h"
#include "engine/formats/matrix.h"
#include "engine/formats/paf.h"
#include "engine/formats/pileup.h"
#include "engine/formats/sequences.h"
#include "engine/formats/slice.h"
#include "engine/formats/snv_reader.h"

/* For a format whose parser is not ours. */
static sl_status leave_out(const sl_file *file, sl_error *error)
{
    return sl_fail(error, SL_BAD_INPUT, "%s is left out", file->name);
}

static sl_status read_genes(const sl_file *file, sl_error *error)
{
    sl_gene_table genes = {0};
    sl_status status = sl_gene_table_read(file, &genes, error);

    sl_gene_table_free(&genes);
    return status;
}

static sl_status carry_on(void *context, double done, sl_error *error)
{
    (void)context, (void)done, (void)error;
    return SL_OK;
}

static sl_status read_graph(const sl_file *file, sl_error *error)
{
    sl_gfa graph = {0};
    sl_status status = sl_gfa_read_file(file, (sl_gfa_poll){carry_on, NULL}, &graph, error);

    sl_gfa_free(&graph);
    return status;
}

static sl_status read_intervals(const sl_file *file, sl_error *error)
{
    sl_status status = SL_OK;
    sl_genome genome = {0};
    sl_intervals intervals = {0};

    SL_TRY(sl_intervals_add_chromosomes(file, &genome, error));
    SL_TRY(sl_intervals_read(file, &genome, &intervals, error));
    sl_intervals_merge(&intervals);
out:
    sl_intervals_free(&intervals);
    sl_genome_free(&genome);
    return status;
}

static sl_status allow_little(void *context, double fraction, double bytes, sl_error *error)
{
    (void)context, (void)fraction;
    return bytes > 1e7 ? sl_fail(error, SL_TOO_LARGE, "%s is too large", FUZZ_NAME) : SL_OK;
}

static sl_status read_matrix(const sl_file *file, sl_error *error)
{
    sl_count_matrix matrix = {0};
    sl_matrix_options options = {.proceed = allow_little};
    sl_status status = file->format == SL_FORMAT_HDF5
                           ? leave_out(file, error)
                           : sl_count_matrix_read(file, 1, options, &matrix, error);

    sl_count_matrix_free(&matrix);
    return status;
}

static sl_status read_mappings(const sl_file *file, sl_error *error)
{
    sl_status status = SL_OK;
    sl_paf *reader = NULL;
    const sl_paf_record *record = NULL;

    SL_TRY(sl_paf_open(file, &reader, error));
    do {
        SL_TRY(sl_paf_next(reader, &record, error));
    } while (record);
out:
    sl_paf_close(reader);
    return status;
}

static sl_status read_sequences(const sl_file *file, sl_error *error)
{
    sl_status status = SL_OK;
    sl_sequences *reader = NULL;
    sl_sequence *sequence = NULL;

    SL_TRY(sl_sequences_open(file, &reader, error));
    do {
        SL_TRY(sl_sequences_next(reader, &sequence, error));
    } while (sequence);
out:
    sl_sequences_close(reader);
    return status;
}

static sl_status read_pileup(const sl_file *file, sl_error *error)
{
    sl_status status = SL_OK;
    sl_text *text = NULL;
    sl_pileup_format format = {.file = file, .min_quality = 13};
    sl_base_counts *counts = NULL;
    sl_pileup_site site;
    sl_line line;

    SL_TRY(sl_text_open(file, SL_TEXT_MAX_LINE, &text, error));
    while ((status = sl_text_next(text, &line, error)) == SL_OK && line.text) {
        if (sl_pileup_is_blank(&line)) {
            continue;
        }
        if (!counts) {
            SL_TRY(sl_pileup_find_layout(&format, &line, error));
            counts = calloc(format.samples, sizeof *counts);
            SL_TRY(counts ? SL_OK : sl_fail_memory(error));
        }
        SL_TRY(sl_pileup_parse(&format, &line, &site, counts, error));
    }
out:
    free(counts);
    sl_text_close(text);
    return status;
}

static sl_status read_variants(const sl_file *file, sl_error *error)
{
    sl_status status = SL_OK;
    sl_snv_reader *reader = NULL;
    sl_snv_record record;

    SL_TRY(file->format == SL_FORMAT_BCF ? leave_out(file, error) : SL_OK);
    SL_TRY(sl_snv_reader_open(file, &reader, error));
    size_t samples = sl_snv_reader_samples(reader)->count;
    do {
        SL_TRY(sl_snv_reader_next(reader, samples ? samples - 1 : SL_NONE, &record, error));
    } while (record.chromosome);
out:
    sl_snv_reader_close(reader);
    return status;
}

static sl_status read_alignments(const sl_file *file, sl_error *error)
{
    sl_status status = SL_OK;
    sl_alignments *reader = NULL;
    const sl_alignment *record = NULL;

    SL_TRY(file->format == SL_FORMAT_SAM ? SL_OK : leave_out(file, error));
    SL_TRY(sl_alignments_open(file, (sl_alignments_options){0}, &reader, error));
    do {
        SL_TRY(sl_alignments_next(reader, &record, error));
    } while (record);
out:
    sl_alignments_close(reader);
    return status;
}

static sl_status read_tracks(const sl_file *file, sl_error *error)
{
    enum { WIDTH = 3 };
    sl_status status = SL_OK;
    sl_tracks tracks = {0};
    sl_slice slice = {0};
    float *values = NULL;

    SL_TRY(sl_tracks_open(&tracks, file, error));
    SL_TRY(sl_slice_init(&slice, &tracks, 0, tracks.genome.bins.count, WIDTH, error));
    SL_ALLOC(values, slice.columns.count);
    for (size_t row = 0; row < json_array_size(tracks.rows); row++) {
        for (size_t channel = 0; channel < json_array_size(tracks.channels); channel++) {
            SL_TRY(sl_slice_read(&slice, row, channel, false, values, error));
        }
    }
out:
    free(values);
    sl_slice_free(&slice);
    sl_tracks_close(&tracks);
    return status;
}

static sl_status read_as(const char *name, const sl_file *file, sl_error *error)
{
    static const struct {
        const char *name;
        sl_status (*read)(const sl_file *, sl_error *);
    } readers[] = {{"bam", fuzz_bam},        {"bgzf", fuzz_bgzf},           {"genes", read_genes},
                   {"gfa", read_graph},      {"intervals", read_intervals}, {"lzf", fuzz_lzf},
                   {"matrix", read_matrix},  {"paf", read_mappings},        {"pileup", read_pileup},
                   {"sam", read_alignments}, {"sequences", read_sequences}, {"tracks", read_tracks},
                   {"vcf", read_variants}};

    for (size_t i = 0; i < SL_COUNT_OF(readers); i++) {
        if (strcmp(readers[i].name, name) == 0) {
            return readers[i].read(file, error);
        }
    }
    return file->format == SL_FORMAT_HDF5 ? leave_out(file, error) : fuzz_job(name, file, error);
}

sl_status fuzz_reader(const char *name, const char *path, bool *accepted, sl_error *error)
{
    sl_file file = {.name = FUZZ_NAME, .path = path};
    sl_status status = sl_format_detect(&file, &file.format, error);

    status = status == SL_OK ? read_as(name, &file, error) : status;
    *accepted = status == SL_OK;
    bool refused = status == SL_BAD_INPUT || status == SL_TOO_LARGE;
    return refused && strstr(error->message, file.name) ? SL_OK : status;
}
