#include "engine/expression/separation.h"

#include <math.h>

enum { MARKERS = 5 };
/* About what choosing the best of 2,000 genes adds. */
static const double STANDARD_ERRORS = 3;
/* Depth and damage shift many abundant genes a little. A marker differs by at least this fold. */
static const double MIN_FOLD = 4;
/* Added to the variance of the log expression, so that a gene that is nearly always 0 is no marker.
 */
static const double MIN_VARIANCE = 0.02;
/* Where no markers are clear, as in shallow data, a pair needs this fraction of the best
 * separation. */
static const double FRACTION_OF_BEST = 0.6;
/* Two clusters are isolated if their edges weigh under this fraction of the smaller one's own.
 * A cluster with fewer cells than neighbours cannot avoid some, and may have more. */
static const double MAX_ISOLATED_LINKS = 0.01;
static const double MAX_FORCED_LINKS = 0.05;

typedef struct {
    const sl_variable_genes *variable;
    size_t clusters;
    double *sizes;        /* [cluster]; 0 once it is merged away */
    double (*moments)[2]; /* [cluster][column]: the sums of the values and of their squares */
    double *separations;  /* [cluster][earlier cluster] */
    double *links;        /* [cluster][cluster]: the weight of the edges between them */
    double degree;        /* the mean number of a cell's edges */
} comparer;

static double separation_of(const comparer *self, size_t a, size_t b)
{
    size_t columns = self->variable->by_cell.columns;
    double scales[] = {1 / self->sizes[a], 1 / self->sizes[b]};
    double largest[MARKERS] = {0}; /* squared, and ascending */
    double sum = 0;

    for (size_t column = 0; column < columns; column++) {
        const double *first = self->moments[a * columns + column];
        const double *second = self->moments[b * columns + column];
        double means[] = {first[0] * scales[0], second[0] * scales[1]};
        double deviation = self->variable->deviations[column];
        double variance = (first[1] * scales[0] - means[0] * means[0] + second[1] * scales[1] -
                           means[1] * means[1]) /
                          2;
        double squared = pow((means[0] - means[1]) * deviation, 2) /
                         (variance * deviation * deviation + MIN_VARIANCE);
        if (squared <= largest[0] || expm1(fmax(means[0], means[1]) * deviation) <
                                         MIN_FOLD * expm1(fmin(means[0], means[1]) * deviation)) {
            continue;
        }
        for (size_t i = 0; i < MARKERS && squared > largest[i]; i++) {
            largest[i ? i - 1 : 0] = largest[i];
            largest[i] = squared;
        }
    }
    for (size_t i = 0; i < MARKERS; i++) {
        sum += sqrt(largest[i]);
    }
    return sum / MARKERS - STANDARD_ERRORS * sqrt(scales[0] + scales[1]);
}

static double *slot_of(const comparer *self, size_t a, size_t b)
{
    return &self->separations[SL_MAX(a, b) * self->clusters + SL_MIN(a, b)];
}

static sl_status compare_all(comparer *self, const size_t *labels, const sl_effort *effort,
                             sl_error *error)
{
    sl_status status = SL_OK;
    const sl_sparse *values = &self->variable->by_cell;

    SL_ALLOC(self->sizes, self->clusters);
    SL_ALLOC(self->moments, self->clusters * values->columns);
    SL_ALLOC(self->separations, self->clusters * self->clusters);
    for (size_t cell = 0; cell < values->rows; cell++) {
        if (labels[cell] == SL_NONE) {
            continue;
        }
        double(*own)[2] = self->moments + labels[cell] * values->columns;
        self->sizes[labels[cell]]++;
        for (size_t at = values->starts[cell]; at < values->starts[cell + 1]; at++) {
            double value = values->values[at];
            own[values->indexes[at]][0] += value;
            own[values->indexes[at]][1] += value * value;
        }
    }
    for (size_t a = 0; a < self->clusters; a++) {
        SL_TRY(sl_effort_poll(effort, error));
        for (size_t b = 0; b < a && self->sizes[a] > 0; b++) {
            *slot_of(self, a, b) = self->sizes[b] > 0 ? separation_of(self, a, b) : 0;
        }
    }
out:
    return status;
}

static void free_comparer(comparer *self)
{
    free(self->sizes);
    free(self->moments);
    free(self->separations);
    free(self->links);
}

static bool are_isolated(const comparer *self, size_t a, size_t b)
{
    const double *links = self->links;
    size_t count = self->clusters;
    bool is_small = fmin(self->sizes[a], self->sizes[b]) < self->degree;

    return links[a * count + b] < (is_small ? MAX_FORCED_LINKS : MAX_ISOLATED_LINKS) *
                                      fmin(links[a * count + a], links[b * count + b]);
}

static double highest_separation(const comparer *self)
{
    double highest = 0;

    for (size_t a = 0; a < self->clusters; a++) {
        for (size_t b = 0; b < a && self->sizes[a] > 0; b++) {
            highest = self->sizes[b] > 0 ? fmax(highest, *slot_of(self, a, b)) : highest;
        }
    }
    return highest;
}

/* Whether the least separated pair is to be merged. Where markers are clear, isolation earns
 * nothing, since one type from two donors is isolated too. */
static bool find_weakest(const comparer *self, size_t pair[2])
{
    double lowest = fmin(SL_CLEAR_SEPARATION, FRACTION_OF_BEST * highest_separation(self));
    bool is_faint = lowest < SL_CLEAR_SEPARATION;
    bool found = false;

    for (size_t a = 0; a < self->clusters; a++) {
        for (size_t b = 0; b < a && self->sizes[a] > 0; b++) {
            double separation =
                *slot_of(self, a, b) * (is_faint && are_isolated(self, a, b) ? 2 : 1);
            if (self->sizes[b] > 0 && separation < lowest) {
                lowest = separation;
                pair[0] = b;
                pair[1] = a;
                found = true;
            }
        }
    }
    return found;
}

static void sum_links(const comparer *self, const sl_cell_graph *of, const size_t *labels)
{
    for (size_t node = 0; node < of->graph.rows; node++) {
        double *row = self->links + labels[of->cells.items[node]] * self->clusters;
        for (size_t at = of->graph.starts[node]; at < of->graph.starts[node + 1]; at++) {
            row[labels[of->cells.items[of->graph.indexes[at]]]] += of->graph.values[at];
        }
    }
}

static void merge(const comparer *self, size_t into, size_t from)
{
    size_t columns = self->variable->by_cell.columns;

    for (size_t column = 0; column < columns; column++) {
        self->moments[into * columns + column][0] += self->moments[from * columns + column][0];
        self->moments[into * columns + column][1] += self->moments[from * columns + column][1];
    }
    for (size_t other = 0; other < self->clusters; other++) {
        self->links[into * self->clusters + other] += self->links[from * self->clusters + other];
    }
    for (size_t other = 0; other < self->clusters; other++) {
        self->links[other * self->clusters + into] += self->links[other * self->clusters + from];
    }
    self->sizes[into] += self->sizes[from];
    self->sizes[from] = 0;
    for (size_t other = 0; other < self->clusters; other++) {
        if (other != into && self->sizes[other] > 0) {
            *slot_of(self, into, other) = separation_of(self, into, other);
        }
    }
}

sl_status sl_merge_unseparated(const sl_variable_genes *variable, const sl_cell_graph *graph,
                               sl_effort effort, size_t *labels, size_t *clusters, sl_error *error)
{
    sl_status status = SL_OK;
    comparer self = {variable, .clusters = *clusters};
    size_t *numbers = NULL; /* [cluster]: at first the earlier one that it joined */
    size_t pair[2] = {0};

    SL_ALLOC(numbers, self.clusters);
    SL_ALLOC(self.links, self.clusters * self.clusters);
    self.degree = (double)sl_sparse_count(&graph->graph) / (double)graph->graph.rows;
    sum_links(&self, graph, labels);
    SL_TRY(compare_all(&self, labels, &effort, error));
    while (find_weakest(&self, pair)) {
        SL_TRY(sl_effort_poll(&effort, error));
        merge(&self, pair[0], pair[1]);
        numbers[pair[1]] = pair[0];
    }
    *clusters = 0;
    for (size_t i = 0; i < self.clusters; i++) {
        numbers[i] = self.sizes[i] > 0 ? (*clusters)++ : numbers[numbers[i]];
    }
    for (size_t cell = 0; cell < variable->by_cell.rows; cell++) {
        labels[cell] = labels[cell] == SL_NONE ? SL_NONE : numbers[labels[cell]];
    }
out:
    free(numbers);
    free_comparer(&self);
    return status;
}

sl_status sl_measure_separations(sl_expression_sample *sample, sl_effort effort, sl_error *error)
{
    sl_status status = SL_OK;
    comparer self = {&sample->variable, .clusters = sample->clusters};

    SL_TRY(compare_all(&self, sample->labels, &effort, error));
    for (size_t a = 0; a < self.clusters; a++) {
        sample->facts[a].separation = NAN;
        for (size_t b = 0; b < self.clusters; b++) {
            sample->facts[a].separation =
                fmin(sample->facts[a].separation, a == b ? NAN : *slot_of(&self, a, b));
        }
    }
out:
    free_comparer(&self);
    return status;
}
