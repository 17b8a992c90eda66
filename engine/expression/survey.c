/* What is known of the data before any fit. */
#include "engine/expression/nmf.h"

#include <math.h>

/* A gene without a count weighs as if it had this many. */
static const double LEAST_TOTAL = 0.5;

sl_status sl_nmf_gene_means(const sl_nmf_data *data, float *means, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_sparse *x = data->values;
    size_t held_out[SL_NMF_FOLDS] = {0};
    struct {
        double total, entries;
    } *genes = NULL;

    SL_ALLOC(genes, x->columns);
    for (size_t at = 0; at < sl_sparse_count(x); at++) {
        genes[x->indexes[at]].total += x->values[at];
        genes[x->indexes[at]].entries++;
    }
    for (size_t cell = 0; cell < x->rows && data->cell_folds; cell++) {
        held_out[data->cell_folds[cell]]++;
    }
    for (size_t i = 0; i < x->columns; i++) {
        size_t cells = x->rows - (data->gene_folds ? held_out[data->gene_folds[i]] : 0);
        double entries = data->loss == SL_NMF_KL ? (double)cells : genes[i].entries;
        means[i] = (float)((genes[i].total > 0 ? genes[i].total : LEAST_TOTAL) / fmax(entries, 1));
    }
out:
    free(genes);
    return status;
}

/* About the objective of one factor: the genes' means, times each cell's level. Most of any
 * objective is noise that no factor explains, so progress is measured from here. */
static double plain_objective(const sl_nmf_data *data, const float *means)
{
    const sl_sparse *x = data->values;
    double fold_means[SL_NMF_FOLDS] = {0};
    double all_means = 0;
    double objective = 0;

    for (size_t gene = 0; gene < x->columns; gene++) {
        fold_means[data->gene_folds ? data->gene_folds[gene] : 0] += means[gene];
        all_means += means[gene];
    }
    for (size_t cell = 0; cell < x->rows; cell++) {
        double total = 0;
        double shown_means = 0;
        for (size_t at = x->starts[cell]; at < x->starts[cell + 1]; at++) {
            total += x->values[at];
            shown_means += means[x->indexes[at]];
        }
        double counted_means =
            all_means - (data->cell_folds ? fold_means[data->cell_folds[cell]] : 0);
        for (size_t at = x->starts[cell]; at < x->starts[cell + 1]; at++) {
            float value = x->values[at];
            float p = means[x->indexes[at]] *
                      (float)(total / (data->loss == SL_NMF_KL ? counted_means : shown_means));
            objective +=
                data->loss == SL_NMF_KL ? value * logf(value / p) : (value - p) * (value - p);
        }
    }
    return objective;
}

sl_status sl_nmf_survey_make(const sl_nmf_data *data, sl_nmf_survey *survey, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_sparse *x = data->values;
    double constant = 0;

    SL_ALLOC(survey->means, x->columns);
    SL_TRY(sl_nmf_gene_means(data, survey->means, error));
    survey->plain = plain_objective(data, survey->means);
    for (size_t at = 0; at < sl_sparse_count(x) && data->loss == SL_NMF_KL; at++) {
        constant += x->values[at] * (logf(x->values[at]) - 1);
    }
    survey->constant = constant;
out:
    return status;
}

void sl_nmf_survey_free(sl_nmf_survey *survey)
{
    free(survey->means);
    *survey = (sl_nmf_survey){0};
}
