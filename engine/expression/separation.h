/* How well marker genes tell two clusters apart: the mean of the five largest differences in log
 * expression, each in standard deviations within the clusters (Cohen's d), less three standard
 * errors. */
#ifndef SL_EXPRESSION_SEPARATION_H
#define SL_EXPRESSION_SEPARATION_H

#include "engine/expression/sample.h"

/* From this on, two clusters count as two types of cell. */
static const double SL_CLEAR_SEPARATION = 1.7;

/* `labels` is [cell], and SL_NONE for a cell that does not count. Merges the least separated pair
 * while it is neither clear nor near the best in the sample, and numbers what remains from 0. */
sl_status sl_merge_unseparated(const sl_variable_genes *variable, sl_effort effort, size_t *labels,
                               size_t *clusters, sl_error *error);

/* Sets each cluster's lowest separation from another, or NAN. */
sl_status sl_measure_separations(sl_expression_sample *sample, sl_effort effort, sl_error *error);

#endif
