/* The inputs' names, sizes and checksums, for result.json. */
#ifndef SL_PROVENANCE_H
#define SL_PROVENANCE_H

#include "engine/run.h"

typedef struct sl_provenance sl_provenance;

/* `inputs` is as in the job's specification. If the job has several threads, missing checksums are
 * computed while it runs, and while the files are in the cache. Free it before the run, even if
 * this fails; NULL is fine. */
sl_status sl_provenance_begin(sl_run *run, const json_t *inputs, sl_provenance **provenance,
                              sl_error *error);
void sl_provenance_free(sl_provenance *provenance);

/* `inputs` is lent: role -> [{name, size, sha256}], without this machine's paths. */
sl_status sl_provenance_finish(sl_provenance *provenance, json_t **inputs, sl_error *error);

#endif
