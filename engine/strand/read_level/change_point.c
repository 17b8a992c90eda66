#include "engine/strand/read_level/change_point.h"

#include <math.h>

#include "engine/stats/distributions.h"

/* A step is about as long as a read. Wide windows take longer steps. */
enum { MIN_STEP_BASES = 100, MAX_STEPS = 4096 };
/* The prior of a stretch that fits neither side, and its mean length in bases. */
static const double ZONE_PROBABILITY = 0.1, ZONE_BASES = 20000;
/* A smaller ratio of the two sides' pooled rates cannot be told from mappability. */
static const double MIN_DEPTH_RATIO = 1.3;
enum { DISPERSION_TILES = 16 };
static const double TAIL = 0.025;

typedef struct {
    const sl_change_problem *problem;
    int64_t start, step_bases;
    size_t steps;
    double totals[2]; /* [side]: the pooled rate */
    sl_change_step *logs;
    double *reads, *bases; /* [step]: pooled reads, and usable bases */
} grid;

/* The rate in a stretch that fits neither side. Repeats mix the reads of the two sides. Where only
 * strands change, the repeats are inverted ones, and mix the two strands of every cell alike. */
static double rate_between(const grid *self, const sl_change_cell *cell, int strand)
{
    const double(*rates)[2] = cell->rates;
    double total = rates[0][0] + rates[0][1];
    bool is_inverted = self->problem->inside != SL_INSIDE_NEITHER &&
                       fabs(self->totals[0] - self->totals[1]) < 1e-6 * self->totals[0];

    return is_inverted
               ? total / 2 / self->totals[0]
               : (rates[0][strand] / self->totals[0] + rates[1][strand] / self->totals[1]) / 2;
}

static void add_cell(const grid *self, const sl_change_cell *cell)
{
    const sl_change_problem *problem = self->problem;
    sl_change_step logs[2]; /* [strand] */

    for (int strand = 0; strand < 2; strand++) {
        double left = cell->rates[0][strand] / self->totals[0];
        double right = cell->rates[1][strand] / self->totals[1];
        logs[strand] = (sl_change_step){log(left) / cell->noise, log(right) / cell->noise,
                                        log(rate_between(self, cell, strand)) / cell->noise};
    }
    for (const sl_span *span = problem->usable; span < problem->usable + problem->usable_count;
         span++) {
        const sl_stranded_read *reads = cell->reads->items;
        for (size_t i = sl_first_read_from(cell->reads, span->start);
             i < cell->reads->count && (int64_t)reads[i].position < span->end; i++) {
            int64_t step = (reads[i].position - self->start) / self->step_bases;
            self->logs[step].left += logs[reads[i].watson].left;
            self->logs[step].right += logs[reads[i].watson].right;
            self->logs[step].between += logs[reads[i].watson].between;
            self->reads[step]++;
        }
    }
}

static void measure_bases(const grid *self)
{
    for (size_t i = 0; i < self->problem->usable_count; i++) {
        sl_span span = self->problem->usable[i];
        while (span.start < span.end) {
            int64_t step = (span.start - self->start) / self->step_bases;
            int64_t end = SL_MIN(span.end, self->start + (step + 1) * self->step_bases);
            self->bases[step] += (double)(end - span.start);
            span.start = end;
        }
    }
}

/* Variance over mean of the pooled reads, from the differences between neighbouring tiles. The two
 * largest are left out, since the change itself makes them. */
static double measure_dispersion(const grid *self)
{
    double reads[DISPERSION_TILES] = {0};
    double bases[DISPERSION_TILES] = {0};
    double largest[2] = {0};
    double sum = 0;
    double pairs = 0;

    for (size_t step = 0; step < self->steps; step++) {
        reads[step * DISPERSION_TILES / self->steps] += self->reads[step];
        bases[step * DISPERSION_TILES / self->steps] += self->bases[step];
    }
    for (size_t i = 1; i < DISPERSION_TILES; i++) {
        double both = reads[i - 1] + reads[i];
        if (bases[i - 1] > 0 && bases[i] > 0 && both > 0) {
            double fraction = bases[i] / (bases[i - 1] + bases[i]);
            double square = pow(reads[i] - fraction * both, 2) / (both * fraction * (1 - fraction));
            largest[1] = fmax(largest[1], fmin(largest[0], square));
            largest[0] = fmax(largest[0], square);
            sum += square;
            pairs++;
        }
    }
    /* Of squared normal values, the two largest of 15 hold about half of the sum. */
    return fmax(2 * (sum - largest[0] - largest[1]) / fmax(pairs, 1), 1);
}

static void add_depth(const grid *self)
{
    double rates[] = {self->totals[0], self->totals[1], (self->totals[0] + self->totals[1]) / 2};
    double reads = 0;
    double expected = 0;

    measure_bases(self);
    for (size_t step = 0; step < self->steps; step++) {
        bool is_right = self->start + (int64_t)step * self->step_bases >= self->problem->guess;
        reads += self->reads[step];
        expected += self->bases[step] * rates[is_right];
    }
    double dispersion = measure_dispersion(self);
    double logs[] = {log(rates[0]), log(rates[1]), log(rates[2])};
    for (size_t step = 0; step < self->steps; step++) {
        double *targets[] = {&self->logs[step].left, &self->logs[step].right,
                             &self->logs[step].between};
        for (size_t k = 0; k < SL_COUNT_OF(targets); k++) {
            double mean = rates[k] * self->bases[step] * reads / expected;
            *targets[k] += (self->reads[step] * logs[k] - mean) / dispersion;
        }
    }
}

/* Adds to `posterior` the log-likelihood of the steps on one side of each place. */
static void add_side(const sl_change_step *logs, size_t steps, bool is_right,
                     double zone_probability, double zone_continues, double *posterior)
{
    double no_zone = log1p(-zone_probability);
    double begins = log(zone_probability * (1 - zone_continues));
    double continues = log(zone_continues);
    double plain = 0;
    double zone = -INFINITY;

    for (size_t done = 0;; done++) {
        posterior[is_right ? steps - done : done] += sl_log_add(plain + no_zone, zone);
        if (done == steps) {
            return;
        }
        const sl_change_step *step = &logs[is_right ? steps - 1 - done : done];
        zone = sl_log_add(zone + continues, plain + begins) + step->between;
        plain += is_right ? step->right : step->left;
    }
}

void sl_change_posterior(const sl_change_step *logs, size_t steps, sl_zone_prior prior,
                         double *posterior)
{
    memset(posterior, 0, (steps + 1) * sizeof *posterior);
    add_side(logs, steps, false, prior.left, prior.continues, posterior);
    add_side(logs, steps, true, prior.right, prior.continues, posterior);
    sl_log_normalize(posterior, steps + 1);
}

/* A change inside a step is put at either of its ends, so an interval takes in one step more. */
static int64_t quantile(const grid *self, const double *posterior, double probability)
{
    const sl_change_problem *problem = self->problem;
    size_t place = 0;

    for (double sum = posterior[0]; sum < probability && place < self->steps;) {
        sum += posterior[++place];
    }
    int64_t position =
        self->start + ((int64_t)place + SL_COMPARE(probability, 0.5)) * self->step_bases;
    return SL_MIN(SL_MAX(position, self->start), problem->usable[problem->usable_count - 1].end);
}

static sl_locus summarize(const grid *self, double *posterior)
{
    sl_inside inside = self->problem->inside;
    sl_zone_prior prior = {inside == SL_INSIDE_LEFT ? 0 : ZONE_PROBABILITY,
                           inside == SL_INSIDE_RIGHT ? 0 : ZONE_PROBABILITY,
                           exp(-(double)self->step_bases / ZONE_BASES)};

    sl_change_posterior(self->logs, self->steps, prior, posterior);
    sl_locus locus = {.low = quantile(self, posterior, TAIL),
                      .best = quantile(self, posterior, 0.5),
                      .high = quantile(self, posterior, 1 - TAIL)};
    if (inside != SL_INSIDE_NEITHER) {
        /* The same stretch, seen from its other end. */
        sl_change_posterior(self->logs, self->steps,
                            (sl_zone_prior){prior.right, prior.left, prior.continues}, posterior);
        locus.outer = inside == SL_INSIDE_RIGHT
                          ? SL_MIN(quantile(self, posterior, TAIL), locus.low)
                          : SL_MAX(quantile(self, posterior, 1 - TAIL), locus.high);
    }
    return locus;
}

sl_status sl_find_change_point(const sl_change_problem *problem, sl_locus *locus, sl_error *error)
{
    sl_status status = SL_OK;
    sl_span window = {problem->usable[0].start, problem->usable[problem->usable_count - 1].end};
    int64_t length = window.end - window.start;
    grid self = {.problem = problem,
                 .start = window.start,
                 .step_bases = SL_MAX(MIN_STEP_BASES, length / MAX_STEPS + 1)};
    double *posterior = NULL;

    self.steps = (size_t)((length + self.step_bases - 1) / self.step_bases);
    SL_ALLOC(self.logs, self.steps);
    SL_ALLOC(self.reads, self.steps);
    SL_ALLOC(self.bases, self.steps);
    SL_ALLOC(posterior, self.steps + 1);
    for (size_t i = 0; i < problem->cell_count; i++) {
        for (int side = 0; side < 2; side++) {
            self.totals[side] +=
                problem->cells[i].rates[side][0] + problem->cells[i].rates[side][1];
        }
    }
    for (size_t i = 0; i < problem->cell_count; i++) {
        add_cell(&self, &problem->cells[i]);
    }
    if (problem->cell_count > 0 &&
        fabs(log(self.totals[0] / self.totals[1])) >= log(MIN_DEPTH_RATIO)) {
        add_depth(&self);
    }
    *locus = summarize(&self, posterior);
out:
    free(posterior);
    free(self.bases);
    free(self.reads);
    free(self.logs);
    return status;
}
