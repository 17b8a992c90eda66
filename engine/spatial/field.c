#include "engine/spatial/field.h"

#include <math.h>
#include <stdbool.h>
#include <string.h>

#include "engine/stats/distributions.h"

/* Beta rises to its value over these sweeps, so that sure spots set the borders. */
enum { SWEEPS = 12 };

static size_t largest_of(const double *values, size_t count, size_t incumbent)
{
    for (size_t i = 0; i < count; i++) {
        incumbent = values[i] > values[incumbent] ? i : incumbent;
    }
    return incumbent;
}

sl_status sl_field_start(const sl_field *field, size_t *labels, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_sparse *neighbours = field->neighbours;
    size_t sweeps = sl_sparse_count(neighbours) ? SWEEPS : 0;
    double *beliefs = NULL;

    SL_ALLOC(beliefs, neighbours->rows * field->labels);
    for (size_t sweep = 0; sweep <= sweeps; sweep++) {
        double beta = field->beta * (double)sweep / SWEEPS;
        for (size_t spot = 0; spot < neighbours->rows; spot++) {
            double *own = beliefs + spot * field->labels;
            memcpy(own, field->logs + spot * field->labels, field->labels * sizeof *own);
            for (size_t at = neighbours->starts[spot]; at < neighbours->starts[spot + 1]; at++) {
                for (size_t k = 0; k < field->labels; k++) {
                    own[k] += beta * beliefs[neighbours->indexes[at] * field->labels + k];
                }
            }
            sl_log_normalize(own, field->labels);
            labels[spot] = largest_of(own, field->labels, 0);
        }
    }
out:
    free(beliefs);
    return status;
}

/* Every change raises the field's score, so this ends. */
void sl_field_settle(const sl_field *field, size_t *labels)
{
    const sl_sparse *neighbours = field->neighbours;
    double scores[SL_FIELD_MAX_LABELS];

    for (bool changed = true; changed;) {
        changed = false;
        for (size_t spot = 0; spot < neighbours->rows; spot++) {
            memcpy(scores, field->logs + spot * field->labels, field->labels * sizeof *scores);
            for (size_t at = neighbours->starts[spot]; at < neighbours->starts[spot + 1]; at++) {
                scores[labels[neighbours->indexes[at]]] += field->beta;
            }
            size_t best = largest_of(scores, field->labels, labels[spot]);
            changed |= best != labels[spot];
            labels[spot] = best;
        }
    }
}

sl_status sl_field_probabilities(const sl_field *field, const size_t *labels, double *probabilities,
                                 sl_error *error)
{
    sl_status status = SL_OK;
    const sl_sparse *neighbours = field->neighbours;
    size_t count = field->labels;
    double *messages = NULL; /* [spot][label] */

    SL_ALLOC(messages, neighbours->rows * count);
    memcpy(messages, field->logs, neighbours->rows * count * sizeof *messages);
    for (size_t spot = 0; spot < neighbours->rows; spot++) {
        double *own = messages + spot * count;
        sl_log_normalize(own, count);
        for (size_t k = 0; k < count; k++) {
            own[k] = log1p(expm1(field->beta) * own[k]);
        }
    }
    for (size_t spot = 0; spot < neighbours->rows; spot++) {
        double scores[SL_FIELD_MAX_LABELS];
        memcpy(scores, field->logs + spot * count, count * sizeof *scores);
        for (size_t at = neighbours->starts[spot]; at < neighbours->starts[spot + 1]; at++) {
            for (size_t k = 0; k < count; k++) {
                scores[k] += messages[neighbours->indexes[at] * count + k];
            }
        }
        sl_log_normalize(scores, count);
        probabilities[spot] = scores[labels[spot]];
    }
out:
    free(messages);
    return status;
}
