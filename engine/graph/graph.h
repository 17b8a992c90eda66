/* graph-phase: chromosomes and haplotypes on an assembly graph. */
#ifndef SL_GRAPH_GRAPH_H
#define SL_GRAPH_GRAPH_H

#include "engine/run.h"

sl_status sl_graph_phase(sl_run *run, sl_error *error);
sl_status sl_graph_phase_simulate(sl_run *run, sl_error *error);

#endif
