/* The number of factors, from the components; and by hold-out, lambda and what the network gains.
 */
#include "engine/expression/sample.h"

#include <math.h>
#include <string.h>

#include "engine/expression/hold_out.h"
#include "engine/expression/network.h"

static const double LAMBDAS[] = {1, 3, 10, 30, 100, 300, 1000, 3000, 10000, 30000};
/* The search begins at this one of those. */
enum { USUAL_LAMBDA = 2 };
enum { SPARE_FACTORS = 2 };
/* Lambda weighs as a number of counts, and so hardly depends on the number of cells. */
enum { MAX_CELLS = 600, MAX_CELLS_WITH_NETWORK = 2000, MAX_ROUNDS = 200, ONE_FACTOR_ROUNDS = 8 };
static const double CREDIBLE_GAIN = 1e-4;
static const double TOLERANCE = 1e-2;
enum { SPLIT_STREAM = 1000, SHUFFLE_STREAM, START_STREAMS };

typedef struct {
    sl_run *run;
    sl_expression_sample *sample;
    uint64_t seed;
    sl_hold_out split;
    sl_nmf_options options;
    double one_factor_loss;
    sl_factors chosen; /* without a network */
} selector;

static sl_status note(selector *self, const char *curve, double value, double loss, sl_error *error)
{
    sl_status status = SL_OK;
    double score = self->one_factor_loss > 0 ? loss / self->one_factor_loss : NAN;

    for (size_t i = 0; i < self->sample->trials.count; i++) {
        const sl_trial *trial = &self->sample->trials.items[i];
        if (trial->value == value && strcmp(trial->curve, curve) == 0) {
            return SL_OK;
        }
    }
    SL_PUSH(self->sample->trials, (sl_trial){curve, value, score, false});
    sl_run_log(self->run, "Hold-out, %s %g: %.5f of one factor's loss", curve, value, score);
out:
    return status;
}

/* Non-negative factors need one more than there are components, for the mean. Two more are spare,
 * since a small type's component can lie just under the noise. Clusters that are asked for need
 * their own. */
static size_t count_dimensions(sl_run *run, const sl_expression_sample *sample)
{
    size_t needed = sample->significant + 1;
    size_t asked = SL_MIN((size_t)sl_run_integer(run, "clusters"), 2 * needed);
    size_t wanted = SL_MAX(needed + SPARE_FACTORS, asked);

    if (sl_run_has(run, "dimensions")) {
        return (size_t)sl_run_integer(run, "dimensions");
    }
    wanted = SL_MIN(wanted, SL_MIN(sample->cells.count, sample->genes.count) / 2);
    return needed > 1 ? SL_MIN(SL_MAX(needed, wanted), SL_NMF_MAX_DIMENSIONS) : 1;
}

static sl_status fit_afresh(selector *self, size_t dimensions, double *loss, sl_error *error)
{
    sl_status status = SL_OK;
    sl_nmf_options options = self->options;

    /* One factor is at its optimum within a few steps. */
    options.max_rounds = dimensions == 1 ? ONE_FACTOR_ROUNDS : options.max_rounds;
    sl_factors_free(&self->chosen);
    SL_TRY(sl_nmf_start(&self->split.training, dimensions,
                        sl_random_stream(self->seed, START_STREAMS + dimensions), &self->chosen,
                        error));
    SL_TRY(sl_nmf_fit(&self->split.training, &options, &self->chosen, error));
    SL_TRY(sl_hold_out_loss(&self->split, &self->chosen, loss, NULL, error));
out:
    return status;
}

typedef struct {
    const char *curve;
    const sl_sparse *network;
    double lambda, loss; /* the best so far */
} search;

/* Every fit starts from the same factors, so that they can be compared. */
static sl_status try_lambda(selector *self, search *best, double lambda, sl_error *error)
{
    sl_status status = SL_OK;
    sl_nmf_options options = self->options;
    sl_factors factors = {0};
    double loss = 0;

    options.network = best->network;
    options.lambda = lambda;
    SL_TRY(sl_factors_copy(&self->chosen, &factors, error));
    factors.rounds = self->chosen.rounds;
    SL_TRY(sl_nmf_fit(&self->split.training, &options, &factors, error));
    SL_TRY(sl_hold_out_loss(&self->split, &factors, &loss, NULL, error));
    SL_TRY(note(self, best->curve, lambda, loss, error));
    best->lambda = loss < best->loss ? lambda : best->lambda;
    best->loss = fmin(loss, best->loss);
out:
    sl_factors_free(&factors);
    return status;
}

/* Walks up from the usual lambda while that helps, or else down. A given one is the only one. */
static sl_status choose_lambda(selector *self, search *best, sl_error *error)
{
    sl_status status = SL_OK;
    bool given = sl_run_has(self->run, "lambda");

    best->loss = INFINITY;
    SL_TRY(try_lambda(self, best, self->options.lambda, error));
    for (size_t i = USUAL_LAMBDA;
         !given && best->lambda == LAMBDAS[i] && i + 1 < SL_COUNT_OF(LAMBDAS); i++) {
        SL_TRY(try_lambda(self, best, LAMBDAS[i + 1], error));
    }
    for (size_t i = USUAL_LAMBDA; !given && best->lambda == LAMBDAS[i] && i > 0; i--) {
        SL_TRY(try_lambda(self, best, LAMBDAS[i - 1], error));
    }
out:
    return status;
}

/* A network that loses to none is dropped, unless lambda is given. */
static sl_status judge_network(selector *self, const search *without, sl_error *error)
{
    sl_status status = SL_OK;
    sl_expression_sample *sample = self->sample;
    sl_sparse own = {0}; /* from the data that are not held out */
    sl_sparse shuffled = {0};
    search with = {.curve = "lambda_network",
                   .network = sample->neighbours ? &own : &sample->network};
    search control = {.curve = "lambda_shuffled", .network = &shuffled};
    double *points = NULL;

    if (sample->neighbours) {
        SL_TRY(sl_expression_points(&self->chosen, &points, error));
        SL_TRY(sl_network_of_neighbours(&self->split.kept, points, self->chosen.dimensions,
                                        sample->neighbours, &self->options, self->seed, &own,
                                        error));
    }
    SL_TRY(choose_lambda(self, &with, error));
    SL_TRY(sl_run_advance(self->run, 0.9, error));
    SL_TRY(sl_network_shuffle(with.network, sl_random_stream(self->seed, SHUFFLE_STREAM), &shuffled,
                              error));
    SL_TRY(choose_lambda(self, &control, error));
    sl_run_summary_number(self->run, "network_gain", 1 - with.loss / without->loss);
    sl_run_summary_number(self->run, "shuffled_gain", 1 - control.loss / without->loss);
    sample->uses_network = with.loss < without->loss || sl_run_has(self->run, "lambda");
    sample->lambda = sample->uses_network ? with.lambda : without->lambda;
    if (!sample->uses_network) {
        sl_run_warn(self->run, "The network predicts held-out values no better than no network "
                               "does, and is not used. Give lambda to use it all the same.");
    } else if (with.loss > (1 - CREDIBLE_GAIN) * fmin(control.loss, without->loss)) {
        sl_run_warn(self->run,
                    "The network predicts held-out values hardly better than no network, or than "
                    "itself with its genes shuffled. Do not credit its edges with the result.");
    }
out:
    free(points);
    sl_sparse_free(&shuffled);
    sl_sparse_free(&own);
    return status;
}

static void mark_choices(sl_expression_sample *sample)
{
    const char *taken = sample->uses_network ? "lambda_network" : "lambda";

    for (size_t i = 0; i < sample->trials.count; i++) {
        sl_trial *trial = &sample->trials.items[i];
        trial->chosen |= strcmp(trial->curve, taken) == 0 && trial->value == sample->lambda;
    }
}

static sl_status require(sl_run *run, const char *name, sl_error *error)
{
    if (sl_run_has(run, name)) {
        return SL_OK;
    }
    sl_error_set(error, SL_USAGE,
                 "without hold_out, %s cannot be chosen\nGive it, or turn hold_out on.", name);
    sl_error_set_field(error, "params.%s", name);
    return SL_USAGE;
}

sl_status sl_expression_select(sl_run *run, sl_expression_sample *sample, sl_error *error)
{
    sl_status status = SL_OK;
    selector self = {run, sample, (uint64_t)sl_run_integer(run, "seed"),
                     .options = sl_expression_fit_options(run)};
    search without = {.curve = "lambda"};

    sample->dimensions = count_dimensions(run, sample);
    if (sample->dimensions > 1 && sample->significant == 0) {
        sl_run_warn_first(run,
                          "No principal component stands above those of shuffled values, so the "
                          "%zu factors and the "
                          "clusters may be noise. Leave dimensions unset.",
                          sample->dimensions);
    }
    sample->neighbours = (size_t)sl_run_integer(run, "neighbours");
    sample->lambda =
        sl_run_has(run, "lambda") ? sl_run_number(run, "lambda") : LAMBDAS[USUAL_LAMBDA];
    sample->uses_network = (sample->network.rows || sample->neighbours) && sample->lambda > 0;
    if (!sl_run_flag(run, "hold_out")) {
        return require(run, "lambda", error);
    }
    if (sample->dimensions == 1) {
        sample->uses_network = false;
        sample->lambda = 0;
        return SL_OK;
    }
    if (sl_run_has(run, "lambda") && !sample->uses_network) {
        return SL_OK;
    }
    self.options.lambda = sample->lambda;
    self.options.tolerance = TOLERANCE;
    self.options.max_rounds = MAX_ROUNDS;
    /* A normalised cell's sum is known, which would give away what is held out of a shallow one.
     * The KL loss needs no normalisation. */
    bool raw = sample->scale == SL_SCALE_COUNTS && sample->loss == SL_NMF_KL &&
               !sl_expression_corrects_batches(run, sample);
    SL_TRY(sl_hold_out_init(&self.split, raw ? &sample->matrix.counts : &sample->values,
                            sample->loss, sample->uses_network ? MAX_CELLS_WITH_NETWORK : MAX_CELLS,
                            sl_random_stream(self.seed, SPLIT_STREAM), error));
    self.split.threads = run->host.threads;
    SL_TRY(fit_afresh(&self, 1, &self.one_factor_loss, error));
    SL_TRY(fit_afresh(&self, sample->dimensions, &without.loss, error));
    SL_TRY(sl_run_advance(run, 0.4, error));
    SL_TRY(choose_lambda(&self, &without, error));
    sample->lambda = without.lambda;
    SL_TRY(sample->uses_network ? judge_network(&self, &without, error) : SL_OK);
    mark_choices(sample);
out:
    sl_factors_free(&self.chosen);
    sl_hold_out_free(&self.split);
    return status;
}
