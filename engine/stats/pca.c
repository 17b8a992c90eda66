#include "engine/stats/pca.h"

#include <math.h>
#include <string.h>

#include "engine/base/array.h"
#include "engine/base/random.h"
#include "engine/base/vectorised.h"

enum { MOST_FITTED = 3000, ROUNDS = 15 };
/* What is left of an axis beside the earlier ones is rounding, if it is under this share. */
static const double LEAST_REMAINDER = 1e-9;

static double dot(const double *a, const double *b, size_t count)
{
    double sum = 0;

    for (size_t i = 0; i < count; i++) {
        sum += a[i] * b[i];
    }
    return sum;
}

static void orthonormalise(double *axes, size_t components, size_t dimensions)
{
    for (size_t a = 0; a < components; a++) {
        double *axis = axes + a * dimensions;
        double before = sqrt(dot(axis, axis, dimensions));
        for (size_t b = 0; b < a; b++) {
            double shared = dot(axis, axes + b * dimensions, dimensions);
            for (size_t i = 0; i < dimensions; i++) {
                axis[i] -= shared * axes[b * dimensions + i];
            }
        }
        double length = sqrt(dot(axis, axis, dimensions));
        for (size_t i = 0; i < dimensions; i++) {
            axis[i] = length > LEAST_REMAINDER * before ? axis[i] / length : 0;
        }
    }
}

/* Leaves the point less the mean in `centred`, and its product with each axis in `scores`. Four
 * sums run at once, since each addition waits for the one before. */
SL_VECTORISED static void project(sl_points points, size_t index, const double *mean,
                                  const double *axes, size_t components, double *restrict centred,
                                  double *scores)
{
    size_t dimensions = points.dimensions;
    size_t a = 0;

    for (size_t i = 0; i < dimensions; i++) {
        centred[i] = sl_point(points, index)[i] - mean[i];
    }
    for (; a + 4 <= components; a += 4) {
        const double *axis = axes + a * dimensions;
        double sums[4] = {0};
        for (size_t i = 0; i < dimensions; i++) {
            sums[0] += centred[i] * axis[i];
            sums[1] += centred[i] * axis[i + dimensions];
            sums[2] += centred[i] * axis[i + 2 * dimensions];
            sums[3] += centred[i] * axis[i + 3 * dimensions];
        }
        memcpy(scores + a, sums, sizeof sums);
    }
    for (; a < components; a++) {
        scores[a] = dot(centred, axes + a * dimensions, dimensions);
    }
}

SL_VECTORISED static void add_scaled(const double *restrict centred, const double *scores,
                                     size_t components, size_t dimensions, double *restrict axes)
{
    for (size_t a = 0; a < components; a++) {
        for (size_t k = 0; k < dimensions; k++) {
            axes[a * dimensions + k] += scores[a] * centred[k];
        }
    }
}

sl_status sl_pca(sl_points points, size_t components, uint64_t seed, double *scores,
                 sl_error *error)
{
    sl_status status = SL_OK;
    size_t dimensions = points.dimensions;
    size_t fitted = SL_MIN(points.count, MOST_FITTED);
    sl_random random = sl_random_stream(seed, 0);
    double *axes = NULL;

    SL_ALLOC(axes, (2 * components + 2) * dimensions);
    double *next = axes + components * dimensions;
    double *mean = next + components * dimensions;
    double *centred = mean + dimensions;
    for (size_t i = 0; i < points.count; i++) {
        for (size_t k = 0; k < dimensions; k++) {
            mean[k] += sl_point(points, i)[k] / (double)points.count;
        }
    }
    for (size_t at = 0; at < components * dimensions; at++) {
        axes[at] = sl_random_normal(&random);
    }
    for (int round = 0; round < ROUNDS; round++) {
        memset(next, 0, components * dimensions * sizeof *next);
        for (size_t i = 0; i < fitted; i++) {
            project(points, i * points.count / fitted, mean, axes, components, centred, scores);
            add_scaled(centred, scores, components, dimensions, next);
        }
        orthonormalise(next, components, dimensions);
        memcpy(axes, next, components * dimensions * sizeof *axes);
    }
    for (size_t i = 0; i < points.count; i++) {
        project(points, i, mean, axes, components, centred, scores + i * components);
    }
out:
    free(axes);
    return status;
}
