/* linked-sv: structural variants from linked reads. */
#ifndef SL_LINKED_LINKED_H
#define SL_LINKED_LINKED_H

#include "engine/run.h"

sl_status sl_linked_sv(sl_run *run, sl_error *error);
sl_status sl_linked_sv_simulate(sl_run *run, sl_error *error);

#endif
