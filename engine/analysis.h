/* What an analysis is. Its inputs, parameters and outputs are described once, in
 * schema/analyses/NAME.json; docs/architecture.md gives that file's form. */
#ifndef SL_ANALYSIS_H
#define SL_ANALYSIS_H

#include "engine/base/error.h"
#include "engine/run.h"

typedef struct {
    const char *name;
    /* Reads the run's inputs and writes its outputs. */
    sl_status (*run)(sl_run *run, sl_error *error);
    /* Writes example inputs and their truth, and names each input with sl_run_add_example. */
    sl_status (*simulate)(sl_run *run, sl_error *error);
} sl_analysis;

#endif
