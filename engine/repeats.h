/* A file that is given twice for one role, as when a plate was uploaded twice. */
#ifndef SL_REPEATS_H
#define SL_REPEATS_H

#include "engine/run.h"

/* Takes out of `inputs`, which are as in a job's specification, each file with the name and content
 * of an earlier one of its role, and warns of them. Roles that are "ordered" keep theirs: two
 * sections may well have the same list of genes. */
sl_status sl_drop_repeats(sl_run *run, json_t *inputs, sl_error *error);

#endif
