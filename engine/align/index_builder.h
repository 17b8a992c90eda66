/* Building a reference's index for short reads. It holds the same seeds as minimap2's own index,
 * whose builder cannot be cancelled, needs more memory, and ends the process if memory runs out. */
#ifndef SL_ALIGN_INDEX_BUILDER_H
#define SL_ALIGN_INDEX_BUILDER_H

#include "engine/formats/file.h"
#include "engine/formats/scratch.h"

typedef struct {
    int threads;
    uint64_t memory_limit; /* bytes */
    /* Is told the fraction that is done, from any thread, and ends the work by failing. */
    sl_status (*advance)(void *context, double fraction, sl_error *error);
    void *context;
} sl_index_effort;

/* Writes the index of `fasta` to the empty `file`. */
sl_status sl_index_build(const sl_file *fasta, sl_index_effort effort, sl_scratch *file,
                         sl_error *error);

/* Whether the contig is an alternate haplotype or a patch of a chromosome, by the names that GRCh38
 * and hg19 use. It gets no seeds: otherwise no read of that region would map uniquely. */
bool sl_contig_is_alternate(const char *name);

#endif
