#include "tests/fuzz/readers.h"

#include <stdlib.h>
#include <string.h>

#include "engine/formats/detect.h"
#include "engine/formats/gene_table.h"
#include "engine/formats/gfa.h"
#include "engine/formats/intervals.h"
#include "engine/formats/matrix.h"
#include "engine/formats/paf.h"
#include "engine/formats/pileup.h"
#include "engine/formats/sequences.h"

static const char NAME[] = "fuzzed.dat";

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
    return bytes > 1e7 ? sl_fail(error, SL_TOO_LARGE, "%s is too large", NAME) : SL_OK;
}

static sl_status read_matrix(const sl_file *file, sl_error *error)
{
    sl_count_matrix matrix = {0};
    sl_matrix_options options = {.proceed = allow_little};
    /* HDF5's parser is not ours. */
    sl_status status = file->format == SL_FORMAT_HDF5
                           ? sl_fail(error, SL_BAD_INPUT, "%s is left out", NAME)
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

sl_status fuzz_readers(const char *path, size_t *accepted, sl_error *error)
{
    static sl_status (*const readers[])(const sl_file *, sl_error *) = {
        read_genes,    read_graph,     read_intervals, read_matrix,
        read_mappings, read_sequences, read_pileup};
    sl_file file = {.name = NAME, .path = path};
    sl_status status = sl_format_detect(&file, &file.format, error);

    *accepted = 0;
    for (size_t i = 0; status == SL_OK && i < sizeof readers / sizeof *readers; i++) {
        status = readers[i](&file, error);
        *accepted += status == SL_OK;
        if ((status == SL_BAD_INPUT || status == SL_TOO_LARGE) && strstr(error->message, NAME)) {
            status = SL_OK;
        }
    }
    return status;
}
