#include "engine/stats/pca.h"

#include <math.h>
#include <string.h>

#include "engine/base/array.h"
#include "engine/base/random.h"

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

static void centre(sl_points points, size_t index, const double *mean, double *centred)
{
    for (size_t i = 0; i < points.dimensions; i++) {
        centred[i] = sl_point(points, index)[i] - mean[i];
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
    for (size_t at = 0; at < points.count * dimensions; at++) {
        mean[at % dimensions] += points.values[at] / (double)points.count;
    }
    for (size_t at = 0; at < components * dimensions; at++) {
        axes[at] = sl_random_normal(&random);
    }
    for (int round = 0; round < ROUNDS; round++) {
        memset(next, 0, components * dimensions * sizeof *next);
        for (size_t i = 0; i < fitted; i++) {
            centre(points, i * points.count / fitted, mean, centred);
            for (size_t a = 0; a < components; a++) {
                double score = dot(centred, axes + a * dimensions, dimensions);
                for (size_t k = 0; k < dimensions; k++) {
                    next[a * dimensions + k] += score * centred[k];
                }
            }
        }
        orthonormalise(next, components, dimensions);
        memcpy(axes, next, components * dimensions * sizeof *axes);
    }
    for (size_t i = 0; i < points.count; i++) {
        centre(points, i, mean, centred);
        for (size_t a = 0; a < components; a++) {
            scores[i * components + a] = dot(centred, axes + a * dimensions, dimensions);
        }
    }
out:
    free(axes);
    return status;
}
