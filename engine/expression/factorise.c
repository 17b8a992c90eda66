/* The factorisation of all the data, from several starts. */
#include "engine/expression/sample.h"

#include <math.h>
#include <string.h>

#include "engine/expression/network.h"

/* Starts are compared when they are this near to their end. */
static const double START_TOLERANCE = 1e-2;

sl_nmf_options sl_expression_fit_options(sl_run *run)
{
    return (sl_nmf_options){.tolerance = sl_run_number(run, "tolerance"),
                            .max_rounds = (size_t)sl_run_integer(run, "max_rounds"),
                            .threads = run->host.threads,
                            .poll = sl_run_poll,
                            .context = run};
}

sl_status sl_expression_points(const sl_factors *factors, double **points, sl_error *error)
{
    sl_status status = SL_OK;
    size_t dimensions = factors->dimensions;
    double sizes[SL_NMF_MAX_DIMENSIONS];

    SL_ALLOC(*points, factors->cells * dimensions);
    sl_factors_sizes(factors, sizes);
    for (size_t cell = 0; cell < factors->cells; cell++) {
        double *point = *points + cell * dimensions;
        double total = 0;
        for (size_t k = 0; k < dimensions; k++) {
            total += point[k] = sizes[k] * factors->h[cell * factors->stride + k];
        }
        for (size_t k = 0; k < dimensions; k++) {
            point[k] = sqrt(point[k] / total);
        }
    }
out:
    return status;
}

/* Puts the factor that explains most first. */
static void order_factors(sl_factors *factors)
{
    double sizes[SL_NMF_MAX_DIMENSIONS];
    size_t ranks[SL_NMF_MAX_DIMENSIONS] = {0};
    float row[SL_NMF_MAX_DIMENSIONS];

    sl_factors_sizes(factors, sizes);
    for (size_t a = 0; a < factors->dimensions; a++) {
        for (size_t b = 0; b < a; b++) {
            ranks[sizes[a] > sizes[b] ? b : a]++;
        }
    }
    for (size_t i = 0; i < factors->genes + factors->cells; i++) {
        float *values = factors->w + i * factors->stride;
        memcpy(row, values, factors->dimensions * sizeof *row);
        for (size_t k = 0; k < factors->dimensions; k++) {
            values[ranks[k]] = row[k];
        }
    }
}

static sl_status choose_start(sl_run *run, sl_expression_sample *sample, const sl_nmf_data *data,
                              sl_nmf_options options, sl_error *error)
{
    sl_status status = SL_OK;
    int64_t starts = sl_run_integer(run, "restarts");
    sl_factors trial = {0};

    options.tolerance = fmax(options.tolerance, START_TOLERANCE);
    for (int64_t i = 0; i < starts; i++) {
        sl_random random = sl_random_stream((uint64_t)sl_run_integer(run, "seed"), (uint64_t)i);
        SL_TRY(sl_nmf_start(data, sample->dimensions, random, &trial, error));
        SL_TRY(sl_nmf_fit(data, &options, &trial, error));
        sl_run_log(run, "Start %d: objective %.8g after %zu rounds", (int)i + 1, trial.objective,
                   trial.rounds);
        if (i == 0 || trial.objective < sample->factors.objective) {
            sl_factors replaced = sample->factors;
            sample->factors = trial;
            trial = replaced;
        }
        sl_factors_free(&trial);
        SL_TRY(sl_run_advance(run, (double)(i + 1) / (double)(starts + 1), error));
    }
out:
    sl_factors_free(&trial);
    return status;
}

sl_status sl_expression_factorise(sl_run *run, sl_expression_sample *sample, sl_error *error)
{
    sl_status status = SL_OK;
    sl_nmf_survey survey = {0};
    sl_nmf_data data = {.values = &sample->values, .loss = sample->loss, .survey = &survey};
    sl_nmf_options options = sl_expression_fit_options(run);
    size_t neighbours = sample->uses_network ? sample->neighbours : 0;
    double *points = NULL;

    options.network = sample->uses_network && !neighbours ? &sample->network : NULL;
    options.lambda = sample->lambda;
    SL_TRY(sl_nmf_survey_make(&data, &survey, error));
    SL_TRY(choose_start(run, sample, &data, options, error));
    if (neighbours) {
        SL_TRY(sl_expression_points(&sample->factors, &points, error));
        SL_TRY(sl_network_of_neighbours(&sample->values, points, sample->dimensions, neighbours,
                                        &options, (uint64_t)sl_run_integer(run, "seed"),
                                        &sample->network, error));
        options.network = &sample->network;
        sl_run_summary_text(run, "network", "nearest neighbours");
        sl_run_summary_integer(run, "network_edges",
                               (int64_t)sl_sparse_count(&sample->network) / 2);
    }
    options.max_rounds -= neighbours ? 0 : sample->factors.rounds;
    if (neighbours || options.tolerance < START_TOLERANCE) {
        SL_TRY(sl_nmf_fit(&data, &options, &sample->factors, error));
    }
    order_factors(&sample->factors);
    sl_run_summary_integer(run, "dimensions", (int64_t)sample->dimensions);
    sl_run_summary_number(run, "lambda", sample->lambda);
    sl_run_summary_number(run, "objective", sample->factors.objective);
    sl_run_summary_integer(run, "rounds", (int64_t)sample->factors.rounds);
    if (!sample->factors.converged) {
        sl_run_warn(run, "The factors were still improving after %zu rounds. Raise max_rounds.",
                    sample->factors.rounds);
    }
out:
    sl_nmf_survey_free(&survey);
    free(points);
    return status;
}
