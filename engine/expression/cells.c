/* Clustering the cells, and placing them in a plane. */
#include "engine/expression/sample.h"

#include <math.h>

#include "engine/stats/clusters.h"
#include "engine/stats/umap.h"

enum { MOST_CHOSEN_CLUSTERS = 20, STARTS = 30 };
/* Under this mean silhouette, clusters are slices of one cloud (Kaufman and Rousseeuw). */
static const double WEAK_SILHOUETTE = 0.25;

static sl_points points_of(const sl_expression_sample *sample)
{
    return (sl_points){sample->points, sample->cells.count, sample->dimensions};
}

static sl_status choose_count(sl_run *run, sl_expression_sample *sample, sl_error *error)
{
    sl_status status = SL_OK;
    size_t most = SL_MIN(MOST_CHOSEN_CLUSTERS, sample->cells.count - 1);
    double silhouettes[MOST_CHOSEN_CLUSTERS + 1];

    SL_TRY(sl_silhouette_curve(points_of(sample), most, sl_run_effort(run), silhouettes, error));
    sample->clusters = 2;
    for (size_t k = 3; k <= most; k++) {
        sample->clusters = silhouettes[k] > silhouettes[sample->clusters] ? k : sample->clusters;
    }
    for (size_t k = 2; k <= most; k++) {
        SL_PUSH(sample->trials,
                (sl_trial){"clusters", (double)k, silhouettes[k], k == sample->clusters});
    }
out:
    return status;
}

sl_status sl_expression_cluster(sl_run *run, sl_expression_sample *sample, sl_error *error)
{
    sl_status status = SL_OK;
    size_t asked = (size_t)sl_run_integer(run, "clusters");
    sl_effort effort = sl_run_effort(run);
    double silhouette = NAN;

    SL_TRY(sl_expression_points(&sample->factors, &sample->points, error));
    SL_ALLOC(sample->labels, sample->cells.count);
    sample->clusters = sample->dimensions == 1 ? 1 : asked;
    SL_TRY(sample->clusters ? SL_OK : choose_count(run, sample, error));
    SL_TRY(sl_cluster_points_with(points_of(sample), &sample->clusters, STARTS, effort,
                                  sample->labels, error));
    SL_TRY(sl_expression_refine(run, sample, error));
    SL_TRY(sl_number_by_size(sample->labels, sample->cells.count, &sample->clusters, error));
    SL_TRY(sl_silhouette(points_of(sample), sample->labels, sample->clusters, effort.seed,
                         &silhouette, error));
    sl_run_summary_integer(run, "clusters", (int64_t)sample->clusters);
    sl_run_summary_number(run, "silhouette", silhouette);
    if (sample->dimensions == 1 && !sl_run_has(run, "dimensions")) {
        sl_run_warn(run,
                    "No two factors predict held-out values better than one, so the cells show "
                    "no structure: they form one cluster, and nothing is imputed or mapped.");
    } else if (sample->clusters < asked) {
        sl_run_warn(run, "The factors tell only %zu clusters apart, not %zu.", sample->clusters,
                    asked);
    }
    if (silhouette < WEAK_SILHOUETTE) {
        sl_run_warn(run,
                    "The clusters' mean silhouette is only %.2f. They may be slices of a "
                    "continuum, and such slices have markers too.",
                    silhouette);
    }
out:
    return status;
}

sl_status sl_expression_embed(sl_run *run, sl_expression_sample *sample, sl_error *error)
{
    sl_status status = SL_OK;

    SL_ALLOC(sample->places, 2 * sample->cells.count);
    SL_TRY(sample->dimensions > 1
               ? sl_umap(points_of(sample), sl_run_effort(run), sample->places, error)
               : SL_OK);
out:
    return status;
}
