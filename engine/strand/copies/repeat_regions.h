/* Where copies cannot be counted: in collapsed repeats, and in the short stretches between them.
 * Near a centromere such a stretch may fit whole copies well, and still hold the reads of others.
 */
#ifndef SL_STRAND_REPEAT_REGIONS_H
#define SL_STRAND_REPEAT_REGIONS_H

#include "engine/strand/sample.h"

/* Adds to `repeats`, [bin], the bins of one chromosome that lie among repeats. All of them get the
 * factor 0 and the consensus of what lies beside them. `cells` show which masked bins have reads.
 */
sl_status sl_strand_hide_repeats(const sl_strand_sample *sample, size_t chromosome,
                                 const sl_cell *const *cells, size_t cell_count, bool *repeats,
                                 sl_karyotypes *karyotypes, sl_error *error);

#endif
