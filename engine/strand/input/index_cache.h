/* Getting a reference's index: from the job's cache, or by building it. */
#ifndef SL_STRAND_INDEX_CACHE_H
#define SL_STRAND_INDEX_CACHE_H

#include "engine/align/reference_index.h"
#include "engine/run.h"

/* Without a cache, the index is built in a scratch file of the job's folder. If another job is
 * building the same index in the cache, this one waits for it. */
sl_status sl_obtain_reference_index(sl_run *run, const sl_file *fasta, sl_reference_index **index,
                                    sl_error *error);

#endif
