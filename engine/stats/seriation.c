#include "engine/stats/seriation.h"

#include <math.h>
#include <string.h>

#include "engine/base/array.h"
#include "engine/base/random.h"

/* The depth bounds the time when rows peel off one by one. */
enum { POWER_ROUNDS = 12, DEEPEST = 24 };

typedef struct {
    size_t row;
    double score;
} placed;

typedef struct {
    const float *features;
    size_t columns;
    double *mean, *direction; /* scratch, one a column */
} problem;

static const float *row_of(const problem *self, placed item)
{
    return self->features + item.row * self->columns;
}

static void find_mean(const problem *self, const placed *rows, size_t count)
{
    memset(self->mean, 0, self->columns * sizeof *self->mean);
    for (size_t i = 0; i < count; i++) {
        for (size_t column = 0; column < self->columns; column++) {
            self->mean[column] += row_of(self, rows[i])[column];
        }
    }
    for (size_t column = 0; column < self->columns; column++) {
        self->mean[column] /= (double)count;
    }
}

/* One round of the power method on the scores. Returns false if the rows are all alike. */
static bool refine_scores(const problem *self, placed *rows, size_t count)
{
    double squares = 0;

    memset(self->direction, 0, self->columns * sizeof *self->direction);
    for (size_t i = 0; i < count; i++) {
        const float *row = row_of(self, rows[i]);
        for (size_t column = 0; column < self->columns; column++) {
            self->direction[column] += rows[i].score * (row[column] - self->mean[column]);
        }
    }
    for (size_t column = 0; column < self->columns; column++) {
        squares += self->direction[column] * self->direction[column];
    }
    for (size_t i = 0; i < count; i++) {
        const float *row = row_of(self, rows[i]);
        double score = 0;
        for (size_t column = 0; column < self->columns; column++) {
            score += self->direction[column] * (row[column] - self->mean[column]);
        }
        rows[i].score = squares > 0 ? score / sqrt(squares) : 0;
    }
    return squares > 0;
}

static int by_score(const void *a, const void *b)
{
    const placed *first = a;
    const placed *second = b;
    int order = SL_COMPARE(first->score, second->score);

    return order ? order : SL_COMPARE(first->row, second->row);
}

/* The cut of the sorted, centred scores that leaves the least variance within the parts. */
static size_t best_cut(const placed *rows, size_t count)
{
    size_t best = 0;
    double best_gain = 0;
    double sum = 0;

    for (size_t cut = 1; cut < count; cut++) {
        sum += rows[cut - 1].score;
        double gain = sum * sum / ((double)cut * (double)(count - cut));
        if (gain > best_gain && rows[cut].score > rows[cut - 1].score) {
            best = cut;
            best_gain = gain;
        }
    }
    return best;
}

static void split(const problem *self, placed *rows, size_t count, int depth)
{
    double slope = 0;
    bool varied = true;

    find_mean(self, rows, count);
    for (size_t i = 0; i < count; i++) {
        sl_random random = sl_random_stream(0, rows[i].row);
        rows[i].score = sl_random_uniform(&random) - 0.5;
    }
    for (int round = 0; round < POWER_ROUNDS && varied; round++) {
        varied = refine_scores(self, rows, count);
    }
    for (size_t column = 0; column < self->columns; column++) {
        slope += self->direction[column];
    }
    for (size_t i = 0; slope < 0 && i < count; i++) {
        rows[i].score = -rows[i].score;
    }
    sl_sort(rows, count, sizeof *rows, by_score);

    size_t cut = best_cut(rows, count);
    if (cut > 0 && depth < DEEPEST) {
        split(self, rows, cut, depth + 1);
        split(self, rows + cut, count - cut, depth + 1);
    }
}

sl_status sl_seriate(const float *features, size_t rows, size_t columns, size_t *order,
                     sl_error *error)
{
    sl_status status = SL_OK;
    problem self = {.features = features, .columns = columns};
    placed *items = NULL;

    SL_ALLOC(items, rows);
    SL_ALLOC(self.mean, columns);
    SL_ALLOC(self.direction, columns);
    for (size_t i = 0; i < rows; i++) {
        items[i].row = i;
    }
    if (rows > 0) {
        split(&self, items, rows, 0);
    }
    for (size_t i = 0; i < rows; i++) {
        order[i] = items[i].row;
    }
out:
    free(self.direction);
    free(self.mean);
    free(items);
    return status;
}
