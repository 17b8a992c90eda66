/* expression-nmf: factors, clusters and markers of single-cell RNA counts. */
#ifndef SL_EXPRESSION_EXPRESSION_H
#define SL_EXPRESSION_EXPRESSION_H

#include "engine/run.h"

sl_status sl_expression_nmf(sl_run *run, sl_error *error);
sl_status sl_expression_simulate(sl_run *run, sl_error *error);

#endif
