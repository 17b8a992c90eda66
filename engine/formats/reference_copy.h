/* htslib decodes a CRAM from a plain FASTA file with an index beside it. An input may be
 * compressed, and nothing may be written beside it, so a job makes a copy of its own. */
#ifndef SL_FORMATS_REFERENCE_COPY_H
#define SL_FORMATS_REFERENCE_COPY_H

#include "engine/formats/file.h"

/* Writes `path` and its index. `poll` is called between sequences, and ends the work by failing. */
sl_status sl_reference_copy(const sl_file *fasta, const char *path,
                            sl_status (*poll)(void *, sl_error *), void *context, sl_error *error);

/* Removes both, or as much as was written. */
void sl_reference_copy_remove(const char *path);

#endif
