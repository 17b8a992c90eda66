#include "engine/stats/simplex.h"

#include <string.h>

#include "engine/base/array.h"

enum { MOST_STEPS = 500 };

typedef struct {
    double value;
    double point[SL_SIMPLEX_MOST_VARIABLES];
} vertex;

typedef struct {
    sl_objective *objective;
    const void *context;
    size_t variables;
    vertex vertices[SL_SIMPLEX_MOST_VARIABLES + 1]; /* the best first */
} simplex;

static int best_first(const void *a, const void *b)
{
    return SL_COMPARE(((const vertex *)b)->value, ((const vertex *)a)->value);
}

/* The vertex `share` of the way from one point to another. */
static vertex between(const simplex *self, const double *from, const double *to, double share)
{
    vertex found = {0};

    for (size_t k = 0; k < self->variables; k++) {
        found.point[k] = from[k] + share * (to[k] - from[k]);
    }
    found.value = self->objective(self->context, found.point);
    return found;
}

static void improve_worst(simplex *self)
{
    size_t last = self->variables;
    vertex *vertices = self->vertices;
    double centre[SL_SIMPLEX_MOST_VARIABLES] = {0};

    for (size_t i = 0; i < last; i++) {
        for (size_t k = 0; k < last; k++) {
            centre[k] += vertices[i].point[k] / (double)last;
        }
    }
    vertex next = between(self, centre, vertices[last].point, -1);
    if (next.value > vertices[0].value) {
        vertex further = between(self, centre, vertices[last].point, -2);
        next = further.value > next.value ? further : next;
    } else if (!(next.value > vertices[last - 1].value)) {
        next = between(self, centre, vertices[last].point, 0.5);
    }
    if (next.value > vertices[last].value) {
        vertices[last] = next;
        return;
    }
    for (size_t i = 1; i <= last; i++) {
        vertices[i] = between(self, vertices[0].point, vertices[i].point, 0.5);
    }
}

double sl_simplex_maximize(sl_objective *objective, const void *context, double *point,
                           size_t variables, double step, double tolerance)
{
    simplex self = {.objective = objective, .context = context, .variables = variables};
    vertex *vertices = self.vertices;

    for (size_t i = 0; i <= variables; i++) {
        for (size_t k = 0; k < variables; k++) {
            vertices[i].point[k] = point[k] + (i == k + 1 ? step : 0);
        }
        vertices[i].value = objective(context, vertices[i].point);
    }
    for (int steps = 0;; steps++) {
        sl_sort(vertices, variables + 1, sizeof *vertices, best_first);
        if (steps == MOST_STEPS || vertices[0].value - vertices[variables].value < tolerance) {
            break;
        }
        improve_worst(&self);
    }
    memcpy(point, vertices[0].point, variables * sizeof *point);
    return vertices[0].value;
}
