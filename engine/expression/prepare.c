/* Reading the matrix, leaving out what is nearly empty, and normalising the rest. */
#include "engine/expression/sample.h"

#include <math.h>
#include <string.h>

#include "engine/stats/order.h"

/* Unless told otherwise, a cell needs this share of the library that holds the median count. Empty
 * droplets hardly move that one, however many they are. */
static const double MIN_LIBRARY_SHARE = 0.02;
static const double SHALLOW_COUNTS = 100;
/* With UMIs, the median gene's variance is near its mean. Reads of amplified molecules have far
 * more. */
static const double AMPLIFIED_DISPERSION = 8;
/* Without max_mito, there is a warning if the second fraction of the cells lie above the first. */
static const double HIGH_MITO = 0.2;
static const double MANY_DAMAGED = 0.02;
enum { MIN_CELLS = 3, MIN_GENES = 3 };

/* MT-CO1 in humans, mt-Co1 in mice, and mt:CoI in flies. */
static bool is_mitochondrial(const char *symbol)
{
    return strncasecmp(symbol, "MT-", 3) == 0 || strncasecmp(symbol, "MT:", 3) == 0;
}

static sl_status measure_mitochondria(sl_run *run, sl_expression_sample *sample, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_sparse *counts = &sample->matrix.counts;
    bool *marks = NULL;
    bool is_known = false;

    SL_ALLOC(marks, counts->columns);
    for (size_t gene = 0; gene < counts->columns; gene++) {
        is_known |= marks[gene] = is_mitochondrial(sample->matrix.symbols.items[gene]);
    }
    is_known &= sample->scale != SL_SCALE_GIVEN;
    for (size_t cell = 0; cell < counts->rows; cell++) {
        sl_input_cell *own = &sample->input_cells[cell];
        double sum = 0;
        for (size_t at = counts->starts[cell]; at < counts->starts[cell + 1] && is_known; at++) {
            sum += marks[counts->indexes[at]] ? counts->values[at] : 0;
        }
        own->mito_fraction = is_known && own->total > 0 ? sum / own->total : NAN;
        own->doublet_score = NAN;
    }
    if (!is_known && sl_run_has(run, "max_mito")) {
        sl_run_warn(
            run, "max_mito had no effect: it needs counts, and gene symbols that begin with MT-.");
    }
out:
    free(marks);
    return status;
}

static sl_status choose_cells(sl_run *run, sl_expression_sample *sample, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_sparse *counts = &sample->matrix.counts;
    double *totals = NULL;
    double all = 0;
    size_t middle = 0;

    SL_ALLOC(sample->input_cells, counts->rows);
    SL_ALLOC(totals, counts->rows);
    for (size_t cell = 0; cell < counts->rows; cell++) {
        for (size_t at = counts->starts[cell]; at < counts->starts[cell + 1]; at++) {
            totals[cell] += counts->values[at];
        }
        all += sample->input_cells[cell].total = totals[cell];
        sample->input_cells[cell].genes = counts->starts[cell + 1] - counts->starts[cell];
    }
    sl_sort_numbers(totals, counts->rows);
    for (double below = 0; middle + 1 < counts->rows && below + totals[middle] < all / 2;
         middle++) {
        below += totals[middle];
    }
    sample->min_total = sl_run_has(run, "min_counts") ? sl_run_number(run, "min_counts")
                                                      : ceil(MIN_LIBRARY_SHARE * totals[middle]);
    SL_TRY(measure_mitochondria(run, sample, error));
    double max_mito = sl_run_has(run, "max_mito") ? sl_run_number(run, "max_mito") : 1;
    for (size_t cell = 0; cell < counts->rows; cell++) {
        sl_input_cell *own = &sample->input_cells[cell];
        own->reason = own->total == 0                  ? "no counts"
                      : own->total < sample->min_total ? "too few counts"
                      : own->mito_fraction > max_mito  ? "mitochondrial"
                                                       : NULL;
        own->number = own->reason ? SL_NONE : sample->cells.count;
        if (!own->reason) {
            totals[sample->cells.count] = own->total;
            SL_PUSH(sample->cells, cell);
        }
    }
    sample->median_total = sl_median(totals, sample->cells.count);
out:
    free(totals);
    return status;
}

/* Keeps the counts of the used cells, in the genes that enough of those show. */
static sl_status choose_genes(sl_run *run, sl_expression_sample *sample, sl_error *error)
{
    sl_status status = SL_OK;
    sl_sparse *counts = &sample->matrix.counts;
    size_t least = (size_t)sl_run_integer(run, "min_cells");
    size_t *numbers = NULL; /* first the cells that show each gene */
    size_t kept = 0;

    SL_ALLOC(numbers, counts->columns);
    for (size_t i = 0; i < sample->cells.count; i++) {
        const size_t *bounds = counts->starts + sample->cells.items[i];
        for (size_t at = bounds[0]; at < bounds[1]; at++) {
            numbers[counts->indexes[at]]++;
        }
    }
    for (size_t gene = 0; gene < counts->columns; gene++) {
        numbers[gene] = numbers[gene] >= least ? sample->genes.count : SL_NONE;
        if (numbers[gene] != SL_NONE) {
            SL_PUSH(sample->genes, gene);
        }
    }
    for (size_t i = 0; i < sample->cells.count; i++) {
        size_t at = counts->starts[sample->cells.items[i]];
        size_t end = counts->starts[sample->cells.items[i] + 1];
        for (counts->starts[i] = kept; at < end; at++) {
            size_t gene = numbers[counts->indexes[at]];
            counts->indexes[kept] = (uint32_t)gene;
            counts->values[kept] = counts->values[at];
            kept += gene != SL_NONE;
        }
    }
    counts->rows = sample->cells.count;
    counts->columns = sample->genes.count;
    counts->starts[counts->rows] = kept;
out:
    free(numbers);
    return status;
}

double sl_expression_size_factor(const sl_expression_sample *sample, size_t cell)
{
    return sample->scale == SL_SCALE_GIVEN
               ? 1
               : sample->median_total / sample->input_cells[sample->cells.items[cell]].total;
}

/* The median, over the genes, of the counts' variance about their library's share, over their mean.
 */
static sl_status measure_dispersion(const sl_expression_sample *sample, double *dispersion,
                                    sl_error *error)
{
    sl_status status = SL_OK;
    const sl_sparse *counts = &sample->matrix.counts;
    double *sums = NULL;
    double *squares = NULL;
    double libraries = 0;

    SL_ALLOC(sums, counts->columns);
    SL_ALLOC(squares, counts->columns);
    for (size_t cell = 0; cell < counts->rows; cell++) {
        double factor = sl_expression_size_factor(sample, cell);
        libraries += 1 / factor;
        for (size_t at = counts->starts[cell]; at < counts->starts[cell + 1]; at++) {
            sums[counts->indexes[at]] += counts->values[at];
            squares[counts->indexes[at]] += factor * counts->values[at] * counts->values[at];
        }
    }
    for (size_t gene = 0; gene < counts->columns; gene++) {
        squares[gene] = sums[gene] > 0 ? (squares[gene] * libraries / sums[gene] - sums[gene]) /
                                             (double)counts->rows
                                       : 0;
    }
    *dispersion = sl_median(squares, counts->columns);
out:
    free(squares);
    free(sums);
    return status;
}

static sl_status normalise(sl_run *run, sl_expression_sample *sample, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_sparse *counts = &sample->matrix.counts;
    const char *transform = sl_run_text(run, "transform");
    double dispersion = 0;

    sample->loss = strcmp(sl_run_text(run, "loss"), "kl") == 0 ? SL_NMF_KL : SL_NMF_EUCLIDEAN;
    if (sample->scale != SL_SCALE_GIVEN) {
        SL_TRY(measure_dispersion(sample, &dispersion, error));
        sl_run_summary_number(run, "dispersion", dispersion);
        bool wants_log = dispersion > AMPLIFIED_DISPERSION || sample->loss == SL_NMF_EUCLIDEAN;
        bool takes_log = strcmp(transform, "auto") == 0 ? wants_log : strcmp(transform, "log") == 0;
        sample->scale = takes_log ? SL_SCALE_LOG : SL_SCALE_COUNTS;
    }
    sample->values =
        (sl_sparse){counts->rows, counts->columns, counts->starts, counts->indexes, NULL};
    SL_ALLOC(sample->values.values, sl_sparse_count(counts));
    for (size_t cell = 0; cell < counts->rows; cell++) {
        float factor = (float)sl_expression_size_factor(sample, cell);
        for (size_t at = counts->starts[cell]; at < counts->starts[cell + 1]; at++) {
            float value = factor * counts->values[at];
            sample->values.values[at] =
                sample->scale == SL_SCALE_LOG ? log1pf(value) * (float)M_LOG2E : value;
        }
    }
out:
    return status;
}

static size_t count_reason(const sl_expression_sample *sample, const char *reason)
{
    size_t count = 0;

    for (size_t i = 0; i < sample->matrix.cells.count; i++) {
        count +=
            sample->input_cells[i].reason && strcmp(sample->input_cells[i].reason, reason) == 0;
    }
    return count;
}

static void report_filters(sl_run *run, const sl_expression_sample *sample)
{
    size_t all = sample->matrix.cells.count;
    size_t shallow = count_reason(sample, "no counts") + count_reason(sample, "too few counts");
    size_t damaged = 0;

    if (shallow > 0) {
        sl_run_warn(run, "%zu of %zu cells are left out, having fewer than %g counts.", shallow,
                    all, fmax(sample->min_total, 1));
    }
    if (sl_run_has(run, "max_doublet_score")) {
        sl_run_summary_integer(run, "cells_doublet", (int64_t)count_reason(sample, "doublet"));
    }
    if (sl_run_has(run, "max_mito")) {
        sl_run_summary_integer(run, "cells_mitochondrial",
                               (int64_t)count_reason(sample, "mitochondrial"));
        return;
    }
    for (size_t cell = 0; cell < sample->cells.count; cell++) {
        damaged += sample->input_cells[sample->cells.items[cell]].mito_fraction > HIGH_MITO;
    }
    if ((double)damaged > MANY_DAMAGED * (double)sample->cells.count) {
        sl_run_warn(run,
                    "%zu cells have over %.0f%% of their counts in mitochondrial genes. Damaged "
                    "cells can form a cluster; set max_mito to leave them out.",
                    damaged, 100 * HIGH_MITO);
    }
}

void sl_expression_report_cells(sl_run *run, const sl_expression_sample *sample)
{
    static const char *const scales[] = {[SL_SCALE_COUNTS] = "normalised counts",
                                         [SL_SCALE_LOG] = "log2(1 + normalised counts)",
                                         [SL_SCALE_GIVEN] = "the file's logarithms"};
    const sl_count_matrix *matrix = &sample->matrix;
    double places = (double)sample->cells.count * (double)sample->genes.count;

    sl_run_summary_integer(run, "cells", (int64_t)matrix->cells.count);
    sl_run_summary_integer(run, "cells_used", (int64_t)sample->cells.count);
    sl_run_summary_integer(run, "genes", (int64_t)matrix->symbols.count);
    sl_run_summary_integer(run, "genes_used", (int64_t)sample->genes.count);
    sl_run_summary_number(run, "median_counts", sample->median_total);
    sl_run_summary_number(run, "zeros", 1 - (double)sl_sparse_count(&sample->values) / places);
    sl_run_summary_text(run, "factorised", scales[sample->scale]);
    report_filters(run, sample);
    if (sample->scale == SL_SCALE_GIVEN) {
        sl_run_warn(run, "The values look like logarithms, and are used as they are, without "
                         "normalising them. Raw counts give better results.");
    } else if (sample->median_total < SHALLOW_COUNTS) {
        sl_run_warn(run,
                    "The median cell has only %g counts. If most barcodes are empty droplets, give "
                    "the filtered matrix or set min_counts.",
                    sample->median_total);
    }
}

sl_status sl_expression_prepare(sl_run *run, sl_expression_sample *sample, sl_error *error)
{
    sl_status status = SL_OK;

    sample->scale = sl_count_matrix_is_logged(&sample->matrix) ? SL_SCALE_GIVEN : SL_SCALE_COUNTS;
    SL_TRY(choose_cells(run, sample, error));
    SL_TRY(choose_genes(run, sample, error));
    if (sample->cells.count < MIN_CELLS || sample->genes.count < MIN_GENES) {
        SL_FAIL(
            SL_BAD_INPUT,
            "the matrix has %zu cells and %zu genes, of which %zu cells pass the filters and %zu "
            "genes min_cells; three of each are needed\nGive a larger matrix, or relax min_counts, "
            "max_mito and min_cells.",
            sample->matrix.cells.count, sample->matrix.symbols.count, sample->cells.count,
            sample->genes.count);
    }
    SL_TRY(normalise(run, sample, error));
    SL_TRY(sl_expression_read_batches(run, sample, error));
out:
    return status;
}

sl_status sl_expression_drop_cells(sl_run *run, sl_expression_sample *sample, sl_error *error)
{
    sl_sparse *counts = &sample->matrix.counts;
    size_t cells = 0;
    size_t kept = 0;

    for (size_t cell = 0; cell < counts->rows; cell++) {
        sl_input_cell *own = &sample->input_cells[sample->cells.items[cell]];
        size_t from = counts->starts[cell];
        size_t length = counts->starts[cell + 1] - from;
        own->number = own->reason ? SL_NONE : cells;
        if (own->reason) {
            continue;
        }
        memmove(counts->indexes + kept, counts->indexes + from, length * sizeof *counts->indexes);
        memmove(counts->values + kept, counts->values + from, length * sizeof *counts->values);
        if (sample->batches) {
            sample->batches[cells] = sample->batches[cell];
        }
        sample->cells.items[cells] = sample->cells.items[cell];
        counts->starts[cells++] = kept;
        kept += length;
    }
    counts->rows = sample->cells.count = cells;
    counts->starts[cells] = kept;
    if (cells < MIN_CELLS) {
        return sl_fail(error, SL_BAD_INPUT,
                       "only %zu cells are no doublets\nRaise max_doublet_score.", cells);
    }
    free(sample->values.values);
    sample->values.values = NULL;
    return normalise(run, sample, error);
}

sl_status sl_expression_turn(sl_expression_sample *sample, sl_error *error)
{
    free(sample->values.values);
    sample->values = (sl_sparse){0};
    sl_status status = sl_sparse_transpose(&sample->matrix.counts, &sample->by_gene, error);
    sl_sparse_free(&sample->matrix.counts);
    return status;
}
