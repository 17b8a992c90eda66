/* A matrix in HDF5: Cell Ranger's .h5, or AnnData's .h5ad. */
#include "engine/formats/matrix_parts.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "engine/formats/hdf5_file.h"

enum { VALUES_AT_ONCE = 1 << 22, SAMPLED_VALUES = 1 << 16, MAX_PLACE = 320 };

typedef struct {
    sl_matrix_reader *reader;
    const sl_file *file;
    sl_hdf5 *hdf5;
} source;

/* Where a matrix lies, and how. */
typedef struct {
    char path[MAX_PLACE];
    bool dense, by_gene;
    size_t cells, genes;
} place;

/* The better come later. */
typedef enum { UNUSABLE, SCALED, FRACTIONS, COUNTS } quality;

static bool has(const source *self, const char *group, const char *name)
{
    return sl_hdf5_kind_of(self->hdf5, SL_AT(group, name)) != SL_HDF5_ABSENT;
}

static sl_status set_shape(const source *self, place *at, int64_t cells, int64_t genes,
                           sl_error *error)
{
    at->cells = (size_t)cells;
    at->genes = (size_t)genes;
    return sl_matrix_check_shape(self->file, (double)at->cells, (double)at->genes, error);
}

static sl_status check_places(const source *self, const place *at, const sl_sparse *counts,
                              size_t count, sl_error *error)
{
    bool sound = counts->starts[0] == 0 && counts->starts[counts->rows] == count;

    for (size_t row = 0; row < counts->rows; row++) {
        sound &= counts->starts[row] <= counts->starts[row + 1];
    }
    for (size_t i = 0; i < count; i++) {
        sound &= counts->indexes[i] < counts->columns;
    }
    return sound ? SL_OK
                 : sl_fail(error, SL_BAD_INPUT, "%s: the indexes of %s do not fit its shape\n%s",
                           self->file->name, at->path, "Copy or write the file again.");
}

static sl_status read_sparse(const source *self, const place *at, sl_sparse *counts,
                             sl_error *error)
{
    sl_status status = SL_OK;
    size_t rows = at->by_gene ? at->genes : at->cells;
    size_t shape[2];

    _Static_assert(sizeof *counts->starts == sizeof(int64_t), "indptr is read in place");
    SL_TRY(sl_hdf5_shape(self->hdf5, SL_AT(at->path, "data"), shape, error));
    if ((double)shape[0] > (double)at->cells * (double)at->genes) {
        SL_TRY(sl_fail_damaged(error, self->file, ": it has more values than places"));
    }
    SL_TRY(sl_matrix_proceed(self->reader, 0, (double)shape[0], error));
    SL_TRY(sl_sparse_init(counts, rows, at->by_gene ? at->cells : at->genes, shape[0], error));
    SL_TRY(sl_hdf5_numbers(self->hdf5, SL_AT(at->path, "indptr"), 0, rows + 1, 1, SL_HDF5_INT64,
                           counts->starts, error));
    for (size_t first = 0; first < shape[0]; first += VALUES_AT_ONCE) {
        size_t part = SL_MIN(shape[0] - first, VALUES_AT_ONCE);
        SL_TRY(sl_matrix_proceed(self->reader, (double)first / (double)shape[0], 0, error));
        SL_TRY(sl_hdf5_numbers(self->hdf5, SL_AT(at->path, "indices"), first, part, 1,
                               SL_HDF5_INT32, counts->indexes + first, error));
        SL_TRY(sl_hdf5_numbers(self->hdf5, SL_AT(at->path, "data"), first, part, 1, SL_HDF5_FLOAT,
                               counts->values + first, error));
    }
    SL_TRY(check_places(self, at, counts, shape[0], error));
    SL_TRY(at->by_gene ? sl_sparse_turn(counts, error) : SL_OK);
out:
    return status;
}

static sl_status read_dense(const source *self, const place *at, sl_sparse *counts, sl_error *error)
{
    sl_status status = SL_OK;
    size_t step = SL_MAX(VALUES_AT_ONCE / SL_MAX(at->genes, 1), 1);
    sl_entries entries = {0};
    float *block = NULL;

    SL_ALLOC(block, step * at->genes);
    for (size_t first = 0; first < at->cells; first += step) {
        size_t rows = SL_MIN(at->cells - first, step);
        SL_TRY(sl_matrix_proceed(self->reader, (double)first / (double)at->cells,
                                 (double)entries.values.count, error));
        SL_TRY(sl_hdf5_numbers(self->hdf5, SL_AT(at->path, ""), first, rows, at->genes,
                               SL_HDF5_FLOAT, block, error));
        for (size_t i = 0; i < rows * at->genes; i++) {
            SL_TRY(block[i] == 0 ? SL_OK
                                 : sl_entries_add(&entries, first + i / at->genes, i % at->genes,
                                                  block[i], error));
        }
    }
    SL_TRY(sl_entries_finish(&entries, at->cells, at->genes, counts, error));
out:
    free(block);
    sl_entries_free(&entries);
    return status;
}

static quality quality_of(const float *values, size_t count)
{
    quality found = COUNTS;

    for (size_t i = 0; i < count; i++) {
        bool usable = values[i] >= 0 && isfinite(values[i]);
        found = SL_MIN(found, !usable                          ? SCALED
                              : values[i] != floorf(values[i]) ? FRACTIONS
                                                               : COUNTS);
    }
    return found;
}

static sl_status read_counts(const source *self, const place *at, sl_error *error)
{
    sl_status status = SL_OK;
    sl_sparse *counts = &self->reader->matrix->counts;

    SL_TRY((at->dense ? read_dense : read_sparse)(self, at, counts, error));
    if (quality_of(counts->values, sl_sparse_count(counts)) == SCALED) {
        SL_FAIL(SL_BAD_INPUT,
                "%s: %s has negative or missing values, so it is scaled, and no "
                "layer or raw.X holds counts\n%s",
                self->file->name, at->path, SL_MATRIX_SCALED_CURE);
    }
out:
    return status;
}

static sl_status read_cell_ranger(const source *self, const char *group, sl_error *error)
{
    sl_status status = SL_OK;
    sl_count_matrix *matrix = self->reader->matrix;
    bool old = !has(self, group, "features");
    place at = {0};
    int64_t shape[2] = {0};

    snprintf(at.path, sizeof at.path, "%s", group);
    SL_TRY(
        sl_hdf5_numbers(self->hdf5, SL_AT(group, "shape"), 0, 2, 1, SL_HDF5_INT64, shape, error));
    SL_TRY(set_shape(self, &at, shape[1], shape[0], error));
    SL_TRY(sl_hdf5_texts(self->hdf5, SL_AT(group, "barcodes"), at.cells, &matrix->cells, error));
    SL_TRY(sl_hdf5_texts(self->hdf5, SL_AT(group, old ? "gene_names" : "features/name"), at.genes,
                         &matrix->symbols, error));
    SL_TRY(sl_hdf5_texts(self->hdf5, SL_AT(group, old ? "genes" : "features/id"), at.genes,
                         &matrix->ids, error));
    if (has(self, group, "features/feature_type")) {
        SL_TRY(sl_hdf5_texts(self->hdf5, SL_AT(group, "features/feature_type"), at.genes,
                             &self->reader->kinds, error));
    }
    SL_TRY(read_counts(self, &at, error));
    snprintf(matrix->source, sizeof matrix->source, "10x .h5 file");
out:
    return status;
}

/* Describes the AnnData matrix at `at->path`, and judges it by its first values. */
static sl_status survey(const source *self, place *at, quality *found, sl_error *error)
{
    sl_status status = SL_OK;
    sl_hdf5_path whole = SL_AT(at->path, "");
    size_t shape[2];
    float *values = NULL;

    at->dense = sl_hdf5_kind_of(self->hdf5, whole) == SL_HDF5_DATASET;
    sl_hdf5_path data = at->dense ? whole : SL_AT(at->path, "data");
    SL_TRY(sl_hdf5_shape(self->hdf5, data, shape, error));
    int64_t size[2] = {at->dense ? (int64_t)shape[0] : 0, at->dense ? (int64_t)shape[1] : 0};
    char encoding[32] = "";
    if (!at->dense) {
        sl_hdf5_pair_attribute(self->hdf5, whole, "h5sparse_shape", size);
        sl_hdf5_pair_attribute(self->hdf5, whole, "shape", size);
        sl_hdf5_text_attribute(self->hdf5, whole, "h5sparse_format", encoding, sizeof encoding);
        sl_hdf5_text_attribute(self->hdf5, whole, "encoding-type", encoding, sizeof encoding);
    }
    at->by_gene = strncmp(encoding, "csc", 3) == 0;
    SL_TRY(set_shape(self, at, size[0], size[1], error));
    size_t columns = at->dense ? at->genes : 1;
    size_t rows = SL_MIN(shape[0], 1 + SAMPLED_VALUES / SL_MAX(columns, 1));
    SL_ALLOC(values, rows * columns);
    SL_TRY(sl_hdf5_numbers(self->hdf5, data, 0, rows, columns, SL_HDF5_FLOAT, values, error));
    *found = quality_of(values, rows * columns);
out:
    free(values);
    return status;
}

/* Counts before other values; then a layer that is named as counts, X, and raw.X. */
static sl_status choose_matrix(const source *self, place *best, sl_error *error)
{
    sl_status status = SL_OK;
    sl_labels layers = {0};
    quality best_quality = UNUSABLE;

    SL_TRY(sl_hdf5_list(self->hdf5, "layers", &layers, error));
    for (size_t i = 0; i < layers.count + 3 && best_quality < COUNTS; i++) {
        static const char *const mains[] = {"X", "raw/X", "raw.X"};
        const char *layer = i < layers.count ? layers.items[i] : NULL;
        place at = {0};
        quality found = UNUSABLE;
        snprintf(at.path, sizeof at.path, "%s%s", layer ? "layers/" : "",
                 layer ? layer : mains[i - layers.count]);
        bool named = !layer || strcasestr(layer, "count") || strcasestr(layer, "raw") ||
                     strcasestr(layer, "umi");
        SL_TRY(named && has(self, at.path, "") ? survey(self, &at, &found, error) : SL_OK);
        if (found > best_quality) {
            best_quality = found;
            *best = at;
        }
    }
    if (best_quality == UNUSABLE) {
        SL_FAIL(SL_BAD_INPUT, "%s has no X, no raw.X and no layer of counts\n%s", self->file->name,
                "Save it again with the raw counts in X, or in a layer named counts.");
    }
out:
    sl_labels_free(&layers);
    return status;
}

static sl_status read_categories(const source *self, const char *categories, sl_hdf5_path codes,
                                 size_t count, sl_labels *texts, sl_error *error)
{
    sl_status status = SL_OK;
    sl_labels names = {0};
    uint32_t *numbers = NULL;
    size_t shape[2];

    SL_TRY(sl_hdf5_shape(self->hdf5, SL_AT(categories, ""), shape, error));
    SL_TRY(sl_matrix_check_shape(self->file, (double)shape[0], 0, error));
    SL_TRY(sl_hdf5_texts(self->hdf5, SL_AT(categories, ""), shape[0], &names, error));
    SL_ALLOC(numbers, count);
    SL_TRY(sl_hdf5_numbers(self->hdf5, codes, 0, count, 1, SL_HDF5_INT32, numbers, error));
    for (size_t i = 0; i < count; i++) {
        SL_TRY(
            sl_labels_add(texts, numbers[i] < names.count ? names.items[numbers[i]] : "", error));
    }
out:
    free(numbers);
    sl_labels_free(&names);
    return status;
}

/* A column of texts in any of the ways in which AnnData has stored them. */
static sl_status read_column(const source *self, const char *frame, const char *name, size_t count,
                             sl_labels *texts, sl_error *error)
{
    char column[MAX_PLACE];
    char categories[2 * MAX_PLACE];

    snprintf(column, sizeof column, "%s/%s", frame, name);
    snprintf(categories, sizeof categories, "%s/categories", column);
    if (has(self, categories, "")) {
        return read_categories(self, categories, SL_AT(column, "codes"), count, texts, error);
    }
    snprintf(categories, sizeof categories, "%s/__categories/%s", frame, name);
    if (has(self, categories, "")) {
        return read_categories(self, categories, SL_AT(frame, name), count, texts, error);
    }
    sl_hdf5_path plain = has(self, column, "values") ? SL_AT(column, "values") : SL_AT(frame, name);
    return sl_hdf5_texts(self->hdf5, plain, count, texts, error);
}

static sl_status read_index(const source *self, const char *frame, size_t count, sl_labels *texts,
                            sl_error *error)
{
    char name[MAX_PLACE / 2] = "";

    sl_hdf5_text_attribute(self->hdf5, SL_AT(frame, ""), "_index", name, sizeof name);
    return read_column(self, frame, name, count, texts, error);
}

/* Reads the first of those columns that holds texts, if any does. */
static sl_status read_any_column(const source *self, const char *frame, const char *names,
                                 size_t count, sl_labels *texts, sl_error *error)
{
    char name[MAX_PLACE / 2];

    for (size_t length; *names; names += length + (names[length] == '|')) {
        length = strcspn(names, "|");
        snprintf(name, sizeof name, "%.*s", (int)length, names);
        sl_status status = has(self, frame, name)
                               ? read_column(self, frame, name, count, texts, error)
                               : SL_BAD_INPUT;
        if (status != SL_BAD_INPUT) {
            return status;
        }
        sl_labels_free(texts);
    }
    return SL_OK;
}

static sl_status read_anndata(const source *self, sl_error *error)
{
    sl_status status = SL_OK;
    sl_count_matrix *matrix = self->reader->matrix;
    place at = {0};

    SL_TRY(choose_matrix(self, &at, error));
    const char *var = strncmp(at.path, "raw", 3) != 0 ? "var"
                      : at.path[3] == '/'             ? "raw/var"
                                                      : "raw.var";
    SL_TRY(read_index(self, "obs", at.cells, &matrix->cells, error));
    SL_TRY(read_index(self, var, at.genes, &matrix->symbols, error));
    if (at.genes && sl_matrix_is_gene_id(matrix->symbols.items[0])) {
        SL_TRY(read_any_column(self, var, "gene_symbols|feature_name|gene_name|gene_symbol|symbol",
                               at.genes, &matrix->ids, error));
        sl_labels index = matrix->symbols;
        matrix->symbols = matrix->ids.count ? matrix->ids : index;
        matrix->ids = matrix->ids.count ? index : matrix->ids;
    } else {
        SL_TRY(read_any_column(self, var, "gene_ids|gene_id|ensembl_id", at.genes, &matrix->ids,
                               error));
    }
    SL_TRY(read_any_column(self, var, "feature_types", at.genes, &self->reader->kinds, error));
    SL_TRY(read_counts(self, &at, error));
    snprintf(matrix->source, sizeof matrix->source, "%.100s of an .h5ad file", at.path);
out:
    return status;
}

sl_status sl_matrix_read_hdf5(sl_matrix_reader *reader, const sl_file *file, sl_error *error)
{
    sl_status status = SL_OK;
    source self = {.reader = reader, .file = file};
    sl_labels groups = {0};
    const char *genome = NULL;

    SL_TRY(sl_hdf5_open(file, &self.hdf5, error));
    SL_TRY(sl_hdf5_list(self.hdf5, "", &groups, error));
    for (size_t i = 0; i < groups.count; i++) {
        if (has(&self, groups.items[i], "barcodes") && has(&self, groups.items[i], "indptr")) {
            if (genome) {
                SL_FAIL(SL_BAD_INPUT, "%s has a matrix for %s and another for %s\n%s", file->name,
                        genome, groups.items[i], "Give the folder of one genome instead.");
            }
            genome = groups.items[i];
        }
    }
    if (!genome && !(has(&self, "obs", "") && has(&self, "var", ""))) {
        SL_FAIL(SL_BAD_INPUT, "%s is HDF5, but neither a 10x matrix nor AnnData\n%s", file->name,
                "Give filtered_feature_bc_matrix.h5, or convert a loom or Seurat file to .h5ad.");
    }
    SL_TRY(genome ? read_cell_ranger(&self, genome, error) : read_anndata(&self, error));
out:
    sl_labels_free(&groups);
    sl_hdf5_close(self.hdf5);
    return status;
}
