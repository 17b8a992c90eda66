/* How well marker genes tell two clusters apart: the mean of the five largest differences in log
 * expression, each in standard deviations within the clusters (Cohen's d), less three standard
 * errors. */
#ifndef SL_EXPRESSION_SEPARATION_H
#define SL_EXPRESSION_SEPARATION_H

#include "engine/expression/sample.h"

/* From this on, two clusters count as two types of cell. */
static const double SL_CLEAR_SEPARATION = 1.7;

/* A graph on some of the cells. */
typedef struct {
    SL_ARRAY(size_t) cells; /* [node] */
    sl_sparse graph;
} sl_cell_graph;

/* `labels` is [cell], and SL_NONE for one that is not in the graph. Merges the least separated pair
 * while it is neither clear nor near the best in the sample, and numbers what remains from 0. In a
 * sample with faint markers, a pair that the graph hardly joins needs only half that separation. */
sl_status sl_merge_unseparated(const sl_variable_genes *variable, const sl_cell_graph *graph,
                               sl_effort effort, size_t *labels, size_t *clusters, sl_error *error);

/* Sets each cluster's lowest separation from another, or NAN. */
sl_status sl_measure_separations(sl_expression_sample *sample, sl_effort effort, sl_error *error);

#endif
