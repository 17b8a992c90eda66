#include "engine/strand/donors/clusters.h"

#include <math.h>
#include <string.h>

#include "engine/base/names.h"
#include "engine/base/random.h"
#include "engine/stats/distributions.h"
#include "engine/stats/order.h"
#include "engine/strand/donors/discordance.h"
#include "engine/strand/donors/split_likelihood.h"

static const double MIN_PROBABILITY = 0.99;
/* A split must raise the held-out log-likelihood by this much. */
static const double MIN_GAIN = 10;
enum { POWER_ITERATIONS = 40, MIN_CELLS_TO_SPLIT = 4 };

typedef struct {
    const sl_cell_alleles *training, *held_out;
    const sl_effort *effort;
    size_t cells;
    size_t *groups, count;
    double *vector, *product, *norms; /* [cell] */
} clusterer;

/* Sets `product` to X X' `vector`, where a row of X is a cell's alleles less the group's mean at
 * each site. Without a vector, it gives the rows' squared lengths. */
static void multiply(const clusterer *self, size_t group, const double *vector, double *product)
{
    const sl_cell_allele *items = self->training->items;

    memset(product, 0, self->cells * sizeof *product);
    for (size_t from = 0, end = 0; from < self->training->count; from = end) {
        double cells[2] = {0}; /* [allele] */
        double weights[2] = {0};
        end = sl_site_end(self->training, from);
        for (size_t i = from; i < end; i++) {
            if (self->groups[items[i].cell] == group) {
                cells[items[i].alternate]++;
                weights[items[i].alternate] += vector ? vector[items[i].cell] : 0;
            }
        }
        double mean = cells[1] / fmax(cells[0] + cells[1], 1);
        double projection = weights[1] * (1 - mean) - weights[0] * mean;
        for (size_t i = from; i < end; i++) {
            double centred = self->groups[items[i].cell] == group ? items[i].alternate - mean : 0;
            product[items[i].cell] += centred * (vector ? projection : centred);
        }
    }
}

/* Leaves in `vector` the group's first principal component, with each cell scaled to unit length.
 */
static sl_status find_component(const clusterer *self, size_t group, sl_error *error)
{
    sl_status status = SL_OK;
    sl_random random = sl_random_stream(self->effort->seed, self->count);

    multiply(self, group, NULL, self->norms);
    for (size_t cell = 0; cell < self->cells; cell++) {
        self->vector[cell] = sl_random_normal(&random);
    }
    for (int round = 0; round < POWER_ITERATIONS; round++) {
        double largest = 0;
        SL_TRY(sl_effort_poll(self->effort, error));
        multiply(self, group, self->vector, self->product);
        for (size_t cell = 0; cell < self->cells; cell++) {
            self->vector[cell] =
                self->norms[cell] > 0 ? self->product[cell] / self->norms[cell] : 0;
            largest = fmax(largest, fabs(self->vector[cell]));
        }
        for (size_t cell = 0; cell < self->cells && largest > 0; cell++) {
            self->vector[cell] /= largest;
        }
    }
out:
    return status;
}

/* The value up to which the first of two k-means clusters reaches. The values get sorted. */
static double best_threshold(double *values, size_t count)
{
    double total = 0;
    double below = 0;
    double best = -1;
    double threshold = 0;

    sl_sort_numbers(values, count);
    for (size_t i = 0; i < count; i++) {
        total += values[i];
    }
    for (size_t i = 1; i < count; i++) {
        below += values[i - 1];
        double gain =
            below * below / (double)i + (total - below) * (total - below) / (double)(count - i);
        threshold = gain > best ? values[i - 1] : threshold;
        best = fmax(best, gain);
    }
    return threshold;
}

static void rename_group(const clusterer *self, size_t from, size_t to)
{
    for (size_t cell = 0; cell < self->cells; cell++) {
        self->groups[cell] = self->groups[cell] == from ? to : self->groups[cell];
    }
}

static size_t size_of(const clusterer *self, size_t group)
{
    size_t size = 0;

    for (size_t cell = 0; cell < self->cells; cell++) {
        size += self->groups[cell] == group;
    }
    return size;
}

/* Adds a group if the held-out sites confirm it. */
static sl_status try_split(clusterer *self, size_t group, sl_error *error)
{
    sl_status status = SL_OK;
    size_t members = 0;

    SL_TRY(find_component(self, group, error));
    for (size_t cell = 0; cell < self->cells; cell++) {
        self->product[members] = self->vector[cell];
        members += self->groups[cell] == group;
    }
    double threshold = best_threshold(self->product, members);
    for (size_t cell = 0; cell < self->cells; cell++) {
        if (self->groups[cell] == group && self->vector[cell] > threshold) {
            self->groups[cell] = self->count;
        }
    }
    if (sl_split_log_ratio(self->held_out, self->groups, group, self->count) < MIN_GAIN) {
        rename_group(self, self->count, group);
    } else {
        self->count++;
    }
out:
    return status;
}

/* Joins groups of one donor, and numbers the rest by size. */
static void join_groups(clusterer *self)
{
    size_t donors = 0;

    for (size_t second = 1; second < self->count; second++) {
        for (size_t first = 0; first < second; first++) {
            if (size_of(self, first) > 0 &&
                !sl_are_two_donors(self->held_out, self->groups, first, second)) {
                rename_group(self, second, first);
            }
        }
    }
    for (; donors < self->count; donors++) {
        size_t largest = donors;
        for (size_t group = donors + 1; group < self->count; group++) {
            largest = size_of(self, group) > size_of(self, largest) ? group : largest;
        }
        if (size_of(self, largest) == 0) {
            break;
        }
        rename_group(self, donors, SL_NONE);
        rename_group(self, largest, donors);
        rename_group(self, SL_NONE, largest);
    }
    self->count = donors;
}

/* Adds to `logs`, [cell][donor], the log-likelihood of each cell's alleles, given the donor's other
 * cells. A donor's allele frequency is drawn towards that of all cells. */
static void score_cells(const clusterer *self, const sl_cell_alleles *alleles, double *logs)
{
    const sl_cell_allele *items = alleles->items;

    for (size_t from = 0, end = 0; from < alleles->count; from = end) {
        double seen[SL_MAX_DONORS][2] = {{0}};
        double all[2] = {0};
        end = sl_site_end(alleles, from);
        for (size_t i = from; i < end; i++) {
            seen[self->groups[items[i].cell]][items[i].alternate]++;
            all[items[i].alternate]++;
        }
        for (size_t i = from; i < end; i++) {
            double prior = (all[items[i].alternate] - 0.5) / (all[0] + all[1]);
            for (size_t donor = 0; donor < self->count; donor++) {
                double own = donor == self->groups[items[i].cell];
                logs[items[i].cell * self->count + donor] +=
                    log((seen[donor][items[i].alternate] - own + prior) /
                        (seen[donor][0] + seen[donor][1] - own + 1));
            }
        }
    }
}

static sl_status assign_cells(const clusterer *self, sl_error *error)
{
    sl_status status = SL_OK;
    double *logs = NULL;

    SL_ALLOC(logs, self->cells * self->count);
    score_cells(self, self->training, logs);
    score_cells(self, self->held_out, logs);
    for (size_t cell = 0; cell < self->cells; cell++) {
        sl_log_normalize(logs + cell * self->count, self->count);
        self->groups[cell] = SL_NONE;
        for (size_t donor = 0; donor < self->count; donor++) {
            self->groups[cell] =
                logs[cell * self->count + donor] >= MIN_PROBABILITY ? donor : self->groups[cell];
        }
    }
out:
    free(logs);
    return status;
}

sl_status sl_cluster_donors(const sl_cell_alleles *training, const sl_cell_alleles *held_out,
                            size_t cells, const sl_effort *effort, size_t *donors, size_t *count,
                            sl_error *error)
{
    sl_status status = SL_OK;
    clusterer self = {.training = training,
                      .held_out = held_out,
                      .effort = effort,
                      .cells = cells,
                      .groups = donors,
                      .count = 1};

    memset(donors, 0, cells * sizeof *donors);
    SL_ALLOC(self.vector, 3 * cells);
    self.product = self.vector + cells;
    self.norms = self.product + cells;
    for (size_t group = 0; group < self.count && self.count < SL_MAX_DONORS;) {
        size_t before = self.count;
        SL_TRY(size_of(&self, group) >= MIN_CELLS_TO_SPLIT ? try_split(&self, group, error)
                                                           : SL_OK);
        group += self.count == before;
    }
    join_groups(&self);
    SL_TRY(self.count > 1 ? assign_cells(&self, error) : SL_OK);
    *count = self.count;
out:
    free(self.vector);
    return status;
}
