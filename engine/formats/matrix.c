#include "engine/formats/matrix.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "engine/formats/gene_dates.h"
#include "engine/formats/matrix_parts.h"

/* An entry is held once as it is read and once in its place. */
static const double BYTES_PER_ENTRY = 20;
enum { SHOWN_NAMES = 4, MOST_LOGARITHM = 25 };

sl_status sl_labels_add(sl_labels *labels, const char *text, sl_error *error)
{
    sl_status status = SL_OK;

    SL_RESERVE(*labels, labels->count + 1);
    labels->items[labels->count] = strdup(text);
    SL_TRY(labels->items[labels->count] ? SL_OK : sl_fail_memory(error));
    labels->count++;
out:
    return status;
}

void sl_labels_free(sl_labels *labels)
{
    for (size_t i = 0; i < labels->count; i++) {
        free(labels->items[i]);
    }
    free(labels->items);
    *labels = (sl_labels){0};
}

sl_status sl_matrix_proceed(const sl_matrix_reader *reader, double fraction, double entries,
                            sl_error *error)
{
    const sl_matrix_options *options = &reader->options;
    return options->proceed
               ? options->proceed(options->context, fraction, entries * BYTES_PER_ENTRY, error)
               : SL_OK;
}

sl_status sl_matrix_check_shape(const sl_file *file, double cells, double genes, sl_error *error)
{
    if (cells <= SL_MATRIX_MAX_CELLS && genes <= SL_MATRIX_MAX_GENES) {
        return SL_OK;
    }
    return sl_fail(error, SL_TOO_LARGE,
                   "%s has %.0f cells and %.0f genes; the limits are %d and %d\n"
                   "Give the filtered matrix, or a part of it.",
                   file->name, cells, genes, SL_MATRIX_MAX_CELLS, SL_MATRIX_MAX_GENES);
}

sl_status sl_matrix_warn(sl_matrix_reader *reader, sl_error *error, const char *format, ...)
{
    char text[sizeof error->message];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    return sl_labels_add(&reader->matrix->warnings, text, error);
}

static bool is_gene(const sl_matrix_reader *reader, size_t feature)
{
    const char *kind = reader->kinds.count ? reader->kinds.items[feature] : "";

    /* HTSeq ends its table with rows such as __no_feature. */
    return (!kind[0] || strcasecmp(kind, "Gene Expression") == 0) &&
           strncmp(reader->matrix->symbols.items[feature], "__", 2) != 0;
}

static void keep_label(sl_labels *labels, size_t from, size_t to)
{
    char *label = labels->items[from];

    labels->items[from] = labels->items[to];
    labels->items[to] = label;
}

/* `numbers` gives each feature's number as a gene, or UINT32_MAX. */
static void keep_genes(sl_count_matrix *matrix, const uint32_t *numbers, size_t genes)
{
    sl_sparse *counts = &matrix->counts;

    for (size_t at = 0; at < sl_sparse_count(counts); at++) {
        uint32_t gene = numbers[counts->indexes[at]];
        counts->values[at] *= (float)(gene != UINT32_MAX);
        counts->indexes[at] = gene != UINT32_MAX ? gene : 0;
    }
    for (size_t feature = 0; feature < counts->columns; feature++) {
        if (numbers[feature] != UINT32_MAX) {
            keep_label(&matrix->symbols, feature, numbers[feature]);
            keep_label(&matrix->ids, feature, numbers[feature]);
        }
    }
    while (counts->columns > genes) {
        free(matrix->symbols.items[--matrix->symbols.count]);
        free(matrix->ids.items[--matrix->ids.count]);
        counts->columns--;
    }
}

static sl_status drop_other_features(sl_matrix_reader *reader, sl_error *error)
{
    sl_status status = SL_OK;
    sl_count_matrix *matrix = reader->matrix;
    size_t features = matrix->counts.columns;
    size_t genes = 0;
    uint32_t *numbers = NULL;
    sl_buffer others = {0};

    SL_ALLOC(numbers, features);
    for (size_t i = 0; i < features; i++) {
        numbers[i] = is_gene(reader, i) ? (uint32_t)genes++ : UINT32_MAX;
        if (numbers[i] == UINT32_MAX) {
            sl_buffer_add_item(&others, i - genes, SHOWN_NAMES, matrix->symbols.items[i]);
        }
    }
    /* A file with no "Gene Expression" at all uses that column for something else. */
    if (genes > 0 && genes < features) {
        SL_TRY(sl_matrix_warn(reader, error,
                              "Features that are not genes are left out, %zu of %zu: %s.",
                              features - genes, features, sl_buffer_text(&others)));
        keep_genes(matrix, numbers, genes);
    }
out:
    sl_buffer_free(&others);
    free(numbers);
    return status;
}

static sl_status warn_of_dates(sl_matrix_reader *reader, const sl_file *file, sl_error *error)
{
    const sl_labels *symbols = &reader->matrix->symbols;
    sl_buffer sentence = {0};

    sl_gene_dates_describe(reader->genes_file ? reader->genes_file : file, symbols->items,
                           symbols->count, &sentence);
    sl_status status = sentence.length ? sl_matrix_warn(reader, error, "%s", sentence.data) : SL_OK;
    sl_buffer_free(&sentence);
    return status;
}

static sl_status read_by_format(sl_matrix_reader *reader, const sl_file *files, size_t count,
                                sl_error *error)
{
    if (count > 1 || files->format == SL_FORMAT_MTX) {
        return sl_matrix_read_folder(reader, files, count, error);
    }
    return files->format == SL_FORMAT_HDF5 ? sl_matrix_read_hdf5(reader, files, error)
                                           : sl_matrix_read_table(reader, files, error);
}

sl_status sl_count_matrix_read(const sl_file *files, size_t count, sl_matrix_options options,
                               sl_count_matrix *matrix, sl_error *error)
{
    sl_status status = SL_OK;
    sl_matrix_reader reader = {.options = options, .matrix = matrix};

    *matrix = (sl_count_matrix){0};
    SL_TRY(read_by_format(&reader, files, count, error));
    for (size_t i = matrix->ids.count; i < matrix->symbols.count; i++) {
        SL_TRY(sl_labels_add(&matrix->ids, matrix->symbols.items[i], error));
    }
    SL_TRY(drop_other_features(&reader, error));
    SL_TRY(sl_sparse_tidy(&matrix->counts, error));
    if (sl_sparse_count(&matrix->counts) == 0) {
        SL_FAIL(SL_BAD_INPUT, "%s holds no count above 0\nCheck the step that wrote it.",
                files->name);
    }
    SL_TRY(warn_of_dates(&reader, files, error));
out:
    sl_labels_free(&reader.kinds);
    return status;
}

bool sl_count_matrix_is_logged(const sl_count_matrix *matrix)
{
    const sl_sparse *counts = &matrix->counts;
    size_t fractions = 0;

    for (size_t at = 0; at < sl_sparse_count(counts); at++) {
        if (counts->values[at] > MOST_LOGARITHM) {
            return false;
        }
        fractions += counts->values[at] != floorf(counts->values[at]);
    }
    return 2 * fractions > sl_sparse_count(counts);
}

void sl_count_matrix_free(sl_count_matrix *matrix)
{
    sl_sparse_free(&matrix->counts);
    sl_labels_free(&matrix->cells);
    sl_labels_free(&matrix->symbols);
    sl_labels_free(&matrix->ids);
    sl_labels_free(&matrix->warnings);
}
