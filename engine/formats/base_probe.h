/* The first bases of a file of alignments, to tell whether a reference is the one that they were
 * aligned to. Its names and lengths may be right, and its bases those of another strain or draft.
 */
#ifndef SL_FORMATS_BASE_PROBE_H
#define SL_FORMATS_BASE_PROBE_H

#include "engine/formats/genome.h"
#include "engine/formats/sequences.h"

typedef struct {
    int64_t position;
    char base;
} sl_probed_base;

/* All zero is empty. */
typedef struct {
    const sl_file *file;
    sl_buffer contig; /* of the first mapped read */
    SL_ARRAY(sl_probed_base) bases;
} sl_base_probe;

/* Stays empty for a CRAM, whose own checksums tell. Free it even if this fails. */
sl_status sl_base_probe_read(const sl_file *alignments, sl_base_probe *probe, sl_error *error);
void sl_base_probe_free(sl_base_probe *probe);

/* SL_BAD_INPUT if this sequence of `fasta` is the probed contig, and most of the bases differ. */
sl_status sl_base_probe_check(const sl_base_probe *probe, const sl_file *fasta,
                              const sl_sequence *sequence, sl_error *error);

#endif
