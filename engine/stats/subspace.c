#include "engine/stats/subspace.h"

#include <math.h>
#include <stdbool.h>

#include "engine/base/parallel.h"
#include "engine/base/random.h"
#include "engine/base/vectorised.h"

enum { LANES = 8, MAX = SL_SUBSPACE_MAX_WIDTH, ROWS_AT_ONCE = 128, MAX_SWEEPS = 30 };
/* An axis with less than this fraction of the largest's squared length is rounding. */
static const double MIN_SQUARES = 1e-10;

typedef float lanes __attribute__((vector_size(LANES * sizeof(float)), aligned(4), may_alias));

typedef struct {
    const sl_sparse *matrix;
    const float *dense; /* [column][stride] */
    size_t stride;
    float *product; /* [row][stride] */
    const sl_effort *effort;
} multiplier;

SL_INLINED void multiply_row(const multiplier *self, size_t row, size_t vectors)
{
    const sl_sparse *matrix = self->matrix;
    lanes sums[MAX / LANES] = {0};

    for (size_t at = matrix->starts[row]; at < matrix->starts[row + 1]; at++) {
        const lanes *other = (const lanes *)self->dense + matrix->indexes[at] * vectors;
        _Pragma("GCC unroll 8") for (size_t v = 0; v < vectors; v++)
        {
            sums[v] += matrix->values[at] * other[v];
        }
    }
    memcpy(self->product + row * self->stride, sums, vectors * sizeof *sums);
}

SL_VECTORISED static sl_status multiply_rows(void *context, size_t from, size_t to, sl_error *error)
{
    const multiplier *self = context;

    for (size_t row = from; row < to; row++) {
        multiply_row(self, row, SL_MIN(self->stride, MAX) / LANES);
    }
    return sl_effort_poll(self->effort, error);
}

static sl_status multiply(multiplier job, sl_error *error)
{
    return sl_parallel_ranges(job.effort->threads, job.matrix->rows, ROWS_AT_ONCE, multiply_rows,
                              &job, error);
}

/* With centred scores, the columns' means drop out of the next product. */
static void centre(sl_subspace *self, size_t rows)
{
    double sums[MAX] = {0};

    for (size_t row = 0; row < rows; row++) {
        for (size_t k = 0; k < self->width; k++) {
            sums[k] += self->scores[row * self->stride + k];
        }
    }
    for (size_t k = 0; k < self->width; k++) {
        self->origin[k] = (float)(sums[k] / (double)rows);
    }
    for (size_t row = 0; row < rows; row++) {
        for (size_t k = 0; k < self->width; k++) {
            self->scores[row * self->stride + k] -= self->origin[k];
        }
    }
}

typedef struct {
    size_t size;
    double gram[MAX][MAX];    /* diagonal in the end, largest first */
    double vectors[MAX][MAX]; /* each column is an eigenvector */
} eigensystem;

static void rotate_pair(double *a, double *b, double cosine, double sine)
{
    double first = *a;

    *a = cosine * first - sine * *b;
    *b = sine * first + cosine * *b;
}

/* Jacobi's method. Each rotation also puts the larger value first. */
static void diagonalise(eigensystem *self)
{
    bool is_done = false;

    for (int sweep = 0; sweep < MAX_SWEEPS && !is_done; sweep++) {
        is_done = true;
        for (size_t p = 0; p < self->size; p++) {
            for (size_t q = p + 1; q < self->size; q++) {
                double gap = self->gram[p][p] - self->gram[q][q];
                double tolerance = MIN_SQUARES * fabs(self->gram[0][0]) / 100;
                if (fabs(self->gram[p][q]) <= tolerance && gap >= -tolerance) {
                    continue;
                }
                double angle = -atan2(2 * self->gram[p][q], gap) / 2;
                double cosine = cos(angle);
                double sine = sin(angle);
                for (size_t k = 0; k < self->size; k++) {
                    rotate_pair(&self->gram[k][p], &self->gram[k][q], cosine, sine);
                    rotate_pair(&self->vectors[k][p], &self->vectors[k][q], cosine, sine);
                }
                for (size_t k = 0; k < self->size; k++) {
                    rotate_pair(&self->gram[p][k], &self->gram[q][k], cosine, sine);
                }
                is_done = false;
            }
        }
    }
}

/* Of the products of the table's columns with each other. */
SL_VECTORISED static void decompose(const sl_subspace *shape, const float *table, size_t rows,
                                    eigensystem *self)
{
    memset(self, 0, sizeof *self);
    self->size = shape->width;
    for (const float *row = table; row < table + rows * shape->stride; row += shape->stride) {
        for (size_t a = 0; a < shape->width; a++) {
            for (size_t b = 0; b < shape->width; b++) {
                self->gram[a][b] += (double)row[a] * row[b];
            }
        }
    }
    for (size_t k = 0; k < shape->width; k++) {
        self->vectors[k][k] = 1;
    }
    diagonalise(self);
}

SL_VECTORISED static void transform(const sl_subspace *shape, const eigensystem *by, size_t rows,
                                    float *table)
{
    for (float *row = table; row < table + rows * shape->stride; row += shape->stride) {
        double sums[MAX] = {0};
        for (size_t a = 0; a < shape->width; a++) {
            for (size_t b = 0; b < shape->width; b++) {
                sums[b] += row[a] * by->vectors[a][b];
            }
        }
        for (size_t b = 0; b < shape->width; b++) {
            row[b] = (float)sums[b];
        }
    }
}

static void orthonormalise(sl_subspace *self, size_t columns, eigensystem *system)
{
    decompose(self, self->axes, columns, system);
    for (size_t b = 0; b < self->width; b++) {
        double squares = system->gram[b][b];
        for (size_t a = 0; a < self->width; a++) {
            system->vectors[a][b] *=
                squares > MIN_SQUARES * system->gram[0][0] ? 1 / sqrt(squares) : 0;
        }
    }
    transform(self, system, columns, self->axes);
}

sl_status sl_subspace_find(const sl_sparse *matrix, const sl_sparse *turned, size_t width,
                           const double *start, int steps, sl_effort effort, sl_subspace *found,
                           sl_error *error)
{
    sl_status status = SL_OK;
    size_t stride = (width + LANES - 1) / LANES * LANES;
    sl_random random = sl_random_stream(effort.seed, 0);
    eigensystem *system = NULL;

    *found = (sl_subspace){.width = width, .stride = stride};
    SL_ALLOC(system, 1);
    SL_ALLOC(found->axes, matrix->columns * stride);
    SL_ALLOC(found->scores, matrix->rows * stride);
    SL_ALLOC(found->origin, stride);
    for (size_t i = 0; i < matrix->rows * width; i++) {
        found->scores[i / width * stride + i % width] =
            (float)(start ? start[i] : sl_random_uniform(&random));
    }
    centre(found, matrix->rows);
    for (int step = 0; step < steps; step++) {
        SL_TRY(multiply((multiplier){turned, found->scores, stride, found->axes, &effort}, error));
        orthonormalise(found, matrix->columns, system);
        SL_TRY(multiply((multiplier){matrix, found->axes, stride, found->scores, &effort}, error));
        centre(found, matrix->rows);
    }
    decompose(found, found->scores, matrix->rows, system);
    transform(found, system, matrix->rows, found->scores);
    transform(found, system, matrix->columns, found->axes);
    transform(found, system, 1, found->origin);
    for (size_t k = 0; k < width; k++) {
        found->variances[k] = fmax(system->gram[k][k], 0) / (double)matrix->rows;
    }
out:
    free(system);
    return status;
}

void sl_subspace_free(sl_subspace *subspace)
{
    free(subspace->axes);
    free(subspace->scores);
    free(subspace->origin);
    *subspace = (sl_subspace){0};
}

sl_status sl_subspace_project(const sl_subspace *subspace, const sl_sparse *matrix, size_t count,
                              sl_effort effort, double *points, sl_error *error)
{
    sl_status status = SL_OK;
    float *product = NULL;

    SL_ALLOC(product, matrix->rows * subspace->stride);
    SL_TRY(
        multiply((multiplier){matrix, subspace->axes, subspace->stride, product, &effort}, error));
    for (size_t i = 0; i < matrix->rows * count; i++) {
        points[i] = product[i / count * subspace->stride + i % count] - subspace->origin[i % count];
    }
out:
    free(product);
    return status;
}
