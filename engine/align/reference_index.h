/* A reference's index for short reads, mapped from its file. Jobs that use the same file share its
 * memory. */
#ifndef SL_ALIGN_REFERENCE_INDEX_H
#define SL_ALIGN_REFERENCE_INDEX_H

#include "engine/align/index_builder.h"
#include "engine/formats/genome.h"

typedef struct sl_reference_index sl_reference_index;

/* Reads the whole file once, to check it. `index` is NULL if the file is damaged. The file may be
 * closed afterwards. */
sl_status sl_reference_index_open(const sl_scratch *file, sl_index_effort effort,
                                  sl_reference_index **index, sl_error *error);
/* NULL is fine. */
void sl_reference_index_close(sl_reference_index *index);

uint64_t sl_reference_index_bytes(const sl_reference_index *index);

/* The contigs in the order of the FASTA file, without bins. Their names are as in the file, and
 * sl_genome_find does not find them. */
const sl_genome *sl_reference_index_contigs(const sl_reference_index *index);

/* An mm_idx_t, for minimap2's mapping functions. */
const void *sl_reference_index_for_minimap(const sl_reference_index *index);

#endif
