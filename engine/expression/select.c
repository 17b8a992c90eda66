/* Choosing the number of factors and lambda by hold-out, and measuring what the network gains. */
#include "engine/expression/sample.h"

#include <math.h>
#include <string.h>

#include "engine/expression/hold_out.h"
#include "engine/expression/network.h"

static const size_t DIMENSIONS[] = {1, 2, 3, 4, 5, 6, 8, 10, 12, 16, 20, 24, 32, 40, 48};
static const double LAMBDAS[] = {1, 3, 10, 30, 100, 300, 1000, 3000, 10000, 30000};
/* The factors are counted at this one of those. Without any, sparse genes' noise hides the weaker.
 */
enum { USUAL_LAMBDA = 2 };
/* More factors are tried until this many in a row are no better. */
enum { PATIENCE = 2, MOST_CELLS = 5000, MOST_ROUNDS = 200 };
/* More factors must add this share to what fewer explain beyond one. */
static const double WORTHWHILE = 0.01;
/* Several factors must beat one by this many standard errors, and by this share of its loss. */
static const double LEAST_DEVIATIONS = 3;
static const double LEAST_STRUCTURE = 3e-4;
static const double CREDIBLE_GAIN = 1e-4;
static const double TOLERANCE = 3e-3;
enum { SPLIT_STREAM = 1000, SHUFFLE_STREAM, START_STREAMS, GROWTH_STREAMS = 2000 };

typedef struct {
    sl_run *run;
    sl_expression_sample *sample;
    uint64_t seed;
    sl_hold_out split;
    sl_nmf_options options;
    double one_factor_loss;
    sl_factors chosen; /* without a network */
    double chosen_loss;
    bool structured;
    double *one_factor_losses, *cell_losses; /* [cell] */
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

/* Whether the cells' gains over one factor are more than chance. */
static bool shows_structure(const selector *self)
{
    double cells = (double)self->split.kept.rows;
    double sum = 0;
    double squares = 0;

    for (size_t cell = 0; cell < self->split.kept.rows; cell++) {
        double gain = self->one_factor_losses[cell] - self->cell_losses[cell];
        sum += gain;
        squares += gain * gain;
    }
    return sum > LEAST_DEVIATIONS *
                     sqrt(fmax(squares - sum * sum / cells, 0) * cells / (cells - 1)) &&
           sum > LEAST_STRUCTURE * self->one_factor_loss;
}

static bool is_worthwhile(const selector *self, double loss)
{
    return loss < self->chosen_loss - WORTHWHILE * (self->one_factor_loss - self->chosen_loss);
}

/* A random start may spend two factors on a large cluster and none on a small one. So before more
 * factors are given up, they are also grown from the chosen ones, and the better fit is kept. */
static sl_status try_growing(selector *self, sl_factors *factors, double *loss, sl_error *error)
{
    sl_status status = SL_OK;
    sl_random random = sl_random_stream(self->seed, GROWTH_STREAMS + factors->dimensions);
    sl_factors grown = {0};

    SL_TRY(sl_nmf_start(&self->split.training, factors->dimensions, random, &grown, error));
    sl_nmf_start_from(&self->chosen, &grown);
    SL_TRY(sl_nmf_fit(&self->split.training, &self->options, &grown, error));
    if (grown.objective < factors->objective) {
        sl_factors replaced = *factors;
        *factors = grown;
        grown = replaced;
        SL_TRY(sl_hold_out_loss(&self->split, factors, loss, self->cell_losses, error));
    }
out:
    sl_factors_free(&grown);
    return status;
}

/* How a number of factors is tried: it is taken whatever its loss, or is the next after the chosen
 * number, or a later one. */
typedef enum { FORCED, NEXT, LATER } attempt;

static sl_status try_dimensions(selector *self, size_t dimensions, attempt kind, sl_error *error)
{
    sl_status status = SL_OK;
    sl_factors factors = {0};
    double loss = 0;

    SL_TRY(sl_nmf_start(&self->split.training, dimensions,
                        sl_random_stream(self->seed, START_STREAMS + dimensions), &factors, error));
    SL_TRY(sl_nmf_fit(&self->split.training, &self->options, &factors, error));
    SL_TRY(sl_hold_out_loss(&self->split, &factors, &loss,
                            dimensions == 1 ? self->one_factor_losses : self->cell_losses, error));
    if (kind == NEXT && self->chosen.dimensions > 1 && !is_worthwhile(self, loss)) {
        SL_TRY(try_growing(self, &factors, &loss, error));
    }
    self->one_factor_loss = dimensions == 1 ? loss : self->one_factor_loss;
    SL_TRY(note(self, "dimensions", (double)dimensions, loss, error));
    bool structured = dimensions > 1 && shows_structure(self);
    if (kind == FORCED || (structured && is_worthwhile(self, loss))) {
        sl_factors replaced = self->chosen;
        self->chosen = factors;
        self->chosen_loss = loss;
        self->structured = structured;
        factors = replaced;
    }
out:
    sl_factors_free(&factors);
    return status;
}

static sl_status choose_dimensions(selector *self, sl_error *error)
{
    sl_status status = SL_OK;
    size_t given = self->sample->dimensions;
    size_t most = SL_MIN(self->split.kept.rows, self->split.kept.columns) / 2;

    SL_TRY(try_dimensions(self, 1, FORCED, error));
    SL_TRY(given > 1 ? try_dimensions(self, given, FORCED, error) : SL_OK);
    for (size_t i = 1, idle = 0;
         !given && i < SL_COUNT_OF(DIMENSIONS) && DIMENSIONS[i] <= most && idle < PATIENCE; i++) {
        SL_TRY(sl_run_advance(self->run, (double)i / 20, error));
        SL_TRY(try_dimensions(self, DIMENSIONS[i], idle ? LATER : NEXT, error));
        idle = self->chosen.dimensions == DIMENSIONS[i] ? 0 : idle + 1;
    }
    /* Hold-out is slow to credit a small cluster's factor, and clusters that are asked for need
     * theirs. */
    size_t wanted =
        SL_MIN((size_t)sl_run_integer(self->run, "clusters"), 2 * self->chosen.dimensions);
    wanted = SL_MIN(wanted, SL_MIN(most, SL_NMF_MAX_DIMENSIONS));
    if (!given && self->chosen.dimensions > 1 && self->chosen.dimensions < wanted) {
        SL_TRY(try_dimensions(self, wanted, FORCED, error));
    }
    self->sample->dimensions = self->chosen.dimensions;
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
        trial->chosen = strcmp(trial->curve, "dimensions") == 0
                            ? trial->value == (double)sample->dimensions
                            : strcmp(trial->curve, taken) == 0 && trial->value == sample->lambda;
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

    sample->dimensions = (size_t)sl_run_integer(run, "dimensions");
    sample->neighbours = (size_t)sl_run_integer(run, "neighbours");
    sample->lambda =
        sl_run_has(run, "lambda") ? sl_run_number(run, "lambda") : LAMBDAS[USUAL_LAMBDA];
    sample->uses_network = (sample->network.rows || sample->neighbours) && sample->lambda > 0;
    if (!sl_run_flag(run, "hold_out")) {
        SL_TRY(require(run, "dimensions", error));
        return require(run, "lambda", error);
    }
    self.options.lambda = sample->lambda;
    self.options.tolerance = TOLERANCE;
    self.options.max_rounds = MOST_ROUNDS;
    /* A normalised cell's sum is known, which would give away what is held out of a shallow one.
     * The KL loss needs no normalisation to tell how many factors there are. */
    bool raw = sample->scale == SL_SCALE_COUNTS && sample->loss == SL_NMF_KL;
    SL_TRY(sl_hold_out_init(&self.split, raw ? &sample->matrix.counts : &sample->values,
                            sample->loss, MOST_CELLS, sl_random_stream(self.seed, SPLIT_STREAM),
                            error));
    self.split.threads = run->host.threads;
    SL_ALLOC(self.one_factor_losses, 2 * self.split.kept.rows);
    self.cell_losses = self.one_factor_losses + self.split.kept.rows;
    SL_TRY(choose_dimensions(&self, error));
    if (sample->dimensions > 1) {
        SL_TRY(choose_lambda(&self, &without, error));
        sample->lambda = without.lambda;
        SL_TRY(sample->uses_network ? judge_network(&self, &without, error) : SL_OK);
    } else {
        sample->uses_network = false;
        sample->lambda = 0;
    }
    mark_choices(sample);
    if (sl_run_has(run, "dimensions") && sample->dimensions > 1 && !self.structured) {
        sl_run_warn(run,
                    "%zu factors predict held-out values no better than one does, so they and the "
                    "clusters may be noise. Leave dimensions unset.",
                    sample->dimensions);
    }
out:
    free(self.one_factor_losses);
    sl_factors_free(&self.chosen);
    sl_hold_out_free(&self.split);
    return status;
}
