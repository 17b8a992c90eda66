/* The tables of cells, genes, factors and curves, the imputed values, and the .h5ad file. */
#include "engine/expression/sample.h"

#include <math.h>
#include <stdio.h>

#include "engine/formats/h5ad_writer.h"

static const double MOST_IMPUTED_VALUES = 5e8;
enum { DIGITS = 5, MAX_LABEL = 24 };

static sl_status write_cells(sl_run *run, const sl_expression_sample *sample, sl_error *error)
{
    sl_writer *writer = NULL;
    sl_status status = sl_run_open(run, "cells.tsv", &writer, error);

    for (size_t i = 0; i < sample->matrix.cells.count && status == SL_OK; i++) {
        size_t cell = sample->input_cells[i].number;
        bool placed = cell != SL_NONE && sample->dimensions > 1;
        sl_put_text(writer, sample->matrix.cells.items[i]);
        sl_put_number(writer, cell != SL_NONE ? (double)sample->labels[cell] + 1 : NAN, DIGITS);
        sl_put_number(writer, placed ? sample->places[2 * cell] : NAN, DIGITS);
        sl_put_number(writer, placed ? sample->places[2 * cell + 1] : NAN, DIGITS);
        sl_put_number(writer, sample->input_cells[i].total, DIGITS + 2);
        sl_put_integer(writer, (int64_t)sample->input_cells[i].genes);
        sl_put_text(writer, sample->input_cells[i].reason);
        sl_put_number(writer,
                      cell != SL_NONE && sample->subclusters ? (double)sample->subclusters[cell] + 1
                                                             : NAN,
                      DIGITS);
        sl_put_text(writer, cell != SL_NONE && sample->batches
                                ? sample->batch_names.items[sample->batches[cell]]
                                : NULL);
        sl_put_number(writer, sample->input_cells[i].mito_fraction, 3);
        sl_put_number(writer, sample->input_cells[i].doublet_score, 3);
        sl_end_row(writer);
    }
    return sl_run_close(run, writer, status, error);
}

static sl_status write_genes(sl_run *run, const sl_expression_sample *sample, sl_error *error)
{
    const size_t *entries = sample->by_gene.starts;
    const size_t *edges = sample->network.starts;
    sl_writer *writer = NULL;
    sl_status status = sl_run_open(run, "genes.tsv", &writer, error);

    for (size_t i = 0, gene = 0; i < sample->matrix.symbols.count && status == SL_OK; i++) {
        bool used = gene < sample->genes.count && sample->genes.items[gene] == i;
        sl_put_text(writer, sample->matrix.symbols.items[i]);
        sl_put_text(writer, sample->matrix.ids.items[i]);
        sl_put_number(writer, used ? (double)(entries[gene + 1] - entries[gene]) : NAN, DIGITS);
        sl_put_number(writer, used && edges ? (double)(edges[gene + 1] - edges[gene]) : NAN,
                      DIGITS);
        sl_put_text(writer, used ? NULL : "in too few cells");
        sl_put_number(writer, used ? (double)gene : NAN, DIGITS);
        sl_put_number(writer, used ? (double)entries[gene] : NAN, DIGITS);
        sl_end_row(writer);
        gene += used;
    }
    return sl_run_close(run, writer, status, error);
}

static sl_status write_factors(sl_run *run, const sl_expression_sample *sample, bool of_genes,
                               sl_error *error)
{
    const sl_factors *factors = &sample->factors;
    sl_status status = SL_OK;
    sl_writer *writer = NULL;

    SL_TRY(sl_run_open(run, of_genes ? "W.tsv" : "H.tsv", &writer, error));
    sl_write_printf(writer, "%s", of_genes ? "gene\tid" : "cell");
    for (size_t k = 0; k < factors->dimensions; k++) {
        sl_write_printf(writer, "\tfactor%zu", k + 1);
    }
    sl_write(writer, "\n", 1);
    for (size_t row = 0; row < (of_genes ? factors->genes : factors->cells); row++) {
        if (of_genes) {
            sl_put_text(writer, sample->matrix.symbols.items[sample->genes.items[row]]);
            sl_put_text(writer, sample->matrix.ids.items[sample->genes.items[row]]);
        } else {
            sl_put_text(writer, sample->matrix.cells.items[sample->cells.items[row]]);
        }
        for (size_t k = 0; k < factors->dimensions; k++) {
            sl_put_number(writer, (of_genes ? factors->w : factors->h)[row * factors->stride + k],
                          DIGITS);
        }
        sl_end_row(writer);
    }
out:
    return sl_run_close(run, writer, status, error);
}

static sl_status write_curves(sl_run *run, const sl_expression_sample *sample, sl_error *error)
{
    sl_writer *writer = NULL;
    sl_status status = sl_run_open(run, "selection.tsv", &writer, error);

    for (size_t i = 0; i < sample->trials.count && status == SL_OK; i++) {
        sl_put_text(writer, sample->trials.items[i].curve);
        sl_put_number(writer, sample->trials.items[i].value, DIGITS);
        sl_put_number(writer, sample->trials.items[i].score, DIGITS + 1);
        sl_put_integer(writer, sample->trials.items[i].chosen);
        sl_end_row(writer);
    }
    return sl_run_close(run, writer, status, error);
}

static sl_status write_imputed(sl_run *run, const sl_expression_sample *sample, sl_error *error)
{
    const sl_factors *factors = &sample->factors;
    sl_status status = SL_OK;
    sl_writer *writer = NULL;

    if ((double)factors->genes * (double)factors->cells > MOST_IMPUTED_VALUES) {
        sl_run_warn(run,
                    "The imputed values are not written, being more than %.0f million. They are "
                    "W.tsv times H.tsv.",
                    MOST_IMPUTED_VALUES / 1e6);
        return SL_OK;
    }
    sl_run_warn(run,
                "Imputed values are mixtures of %zu factors, so genes correlate there that do not "
                "in the cells. Test correlations and differences on the counts.",
                factors->dimensions);
    SL_TRY(sl_run_open(run, "imputed.tsv.gz", &writer, error));
    sl_put_text(writer, "gene");
    for (size_t cell = 0; cell < factors->cells; cell++) {
        sl_put_text(writer, sample->matrix.cells.items[sample->cells.items[cell]]);
    }
    sl_end_header(writer);
    for (size_t gene = 0; gene < factors->genes; gene++) {
        SL_TRY(sl_run_advance(run, (double)gene / (double)factors->genes, error));
        sl_put_text(writer, sample->matrix.symbols.items[sample->genes.items[gene]]);
        for (size_t cell = 0; cell < factors->cells; cell++) {
            sl_put_number(writer, sl_factors_predict(factors, cell, gene), 4);
        }
        sl_end_row(writer);
    }
out:
    return sl_run_close(run, writer, status, error);
}

static const char *const *pick(const sl_labels *all, const size_t *numbers, size_t count,
                               const char **texts)
{
    for (size_t i = 0; i < count; i++) {
        texts[i] = all->items[numbers[i]];
    }
    return texts;
}

static sl_status write_places(sl_run *run, const uint64_t places[4], sl_error *error)
{
    static const char *const parts[] = {"X/indices", "X/data", "varm/W", "obsm/X_nmf"};
    sl_writer *writer = NULL;
    sl_status status = sl_run_open(run, "h5ad_places.tsv", &writer, error);

    for (size_t i = 0; i < SL_COUNT_OF(parts) && status == SL_OK; i++) {
        if (places[i] > 0) {
            sl_put_text(writer, parts[i]);
            sl_put_integer(writer, (int64_t)places[i]);
            sl_end_row(writer);
        }
    }
    return sl_run_close(run, writer, status, error);
}

static sl_status write_h5ad(sl_run *run, const sl_expression_sample *sample, sl_error *error)
{
    const sl_factors *factors = &sample->factors;
    const sl_count_matrix *matrix = &sample->matrix;
    sl_status status = SL_OK;
    sl_buffer path = {0};
    sl_h5ad *file = NULL;
    const char **texts = NULL;
    char(*labels)[MAX_LABEL] = NULL;
    uint64_t places[2];

    SL_ALLOC(texts, SL_MAX(factors->cells, factors->genes));
    SL_ALLOC(labels, sample->clusters);
    SL_TRY(sl_run_path(run, "result.h5ad", &path, error));
    SL_TRY(sl_h5ad_create(path.data, "result.h5ad", &file, error));
    sl_h5ad_put_frame(file, "obs", pick(&matrix->cells, sample->cells.items, factors->cells, texts),
                      factors->cells, (const char *[]){"cluster", "batch"},
                      sample->batches ? 2 : 1);
    if (sample->batches) {
        sl_h5ad_put_categories(file, "obs/batch", sample->batches, factors->cells,
                               (const char *const *)sample->batch_names.items,
                               sample->batch_names.count);
    }
    for (size_t i = 0; i < sample->clusters; i++) {
        snprintf(labels[i], MAX_LABEL, "%zu", i + 1);
        texts[i] = labels[i];
    }
    sl_h5ad_put_categories(file, "obs/cluster", sample->labels, factors->cells, texts,
                           sample->clusters);
    sl_h5ad_put_frame(file, "var",
                      pick(&matrix->symbols, sample->genes.items, factors->genes, texts),
                      factors->genes, (const char *[]){"gene_ids"}, 1);
    sl_h5ad_put_texts(file, "var/gene_ids",
                      pick(&matrix->ids, sample->genes.items, factors->genes, texts),
                      factors->genes);
    if (sample->dimensions > 1) {
        sl_h5ad_put_table(file, "obsm/X_umap", sample->places, factors->cells, 2, 2);
    }
    uint64_t h = sl_h5ad_put_table(file, "obsm/X_nmf", factors->h, factors->cells,
                                   factors->dimensions, factors->stride);
    uint64_t w = sl_h5ad_put_table(file, "varm/W", factors->w, factors->genes, factors->dimensions,
                                   factors->stride);
    sl_h5ad_put_x(file, &sample->by_gene, places);
    SL_TRY(write_places(run, (const uint64_t[]){places[0], places[1], w, h}, error));
out:
    status = sl_h5ad_close(file, status, error);
    sl_buffer_free(&path);
    free(labels);
    free(texts);
    return status;
}

sl_status sl_expression_write(sl_run *run, const sl_expression_sample *sample, sl_error *error)
{
    sl_status status = SL_OK;

    SL_TRY(write_cells(run, sample, error));
    SL_TRY(write_genes(run, sample, error));
    SL_TRY(write_factors(run, sample, true, error));
    SL_TRY(write_factors(run, sample, false, error));
    SL_TRY(write_curves(run, sample, error));
    SL_TRY(write_h5ad(run, sample, error));
    if (sl_run_flag(run, "impute") && sample->dimensions > 1) {
        SL_TRY(write_imputed(run, sample, error));
    }
out:
    return status;
}
