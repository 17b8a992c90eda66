/* Aligning short reads to a reference, as `minimap2 -ax sr` does. */
#ifndef SL_ALIGN_SHORT_READS_H
#define SL_ALIGN_SHORT_READS_H

#include "engine/align/reference_index.h"
#include "engine/formats/alignments.h"
#include "engine/formats/sequences.h"

enum { SL_MAX_SHORT_READ = 1000 };

/* One thread's working space. */
typedef struct sl_short_aligner sl_short_aligner;

/* `index` must outlive the aligner. Close it even if this fails. */
sl_status sl_short_aligner_open(const sl_reference_index *index, sl_short_aligner **aligner,
                                sl_error *error);
/* NULL is fine. */
void sl_short_aligner_close(sl_short_aligner *aligner);

/* Aligns a pair, or a single read if `second` is NULL. Reads are in upper case, have qualities or
 * none, and have at most SL_MAX_SHORT_READ bases. `records` receives each one's primary alignment,
 * or an unmapped record, valid until the next call. The result does not depend on the reads' names,
 * so that copies of a fragment in a repeat are placed together. */
sl_status sl_align_short_reads(sl_short_aligner *aligner, const sl_sequence *first,
                               const sl_sequence *second, sl_tagged_alignment records[2],
                               sl_error *error);

#endif
