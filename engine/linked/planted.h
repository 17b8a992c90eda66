/* A simulated genome with rearrangements, and linked reads of it. */
#ifndef SL_LINKED_PLANTED_H
#define SL_LINKED_PLANTED_H

#include "engine/base/random.h"
#include "engine/linked/adjacency.h"

enum { SL_TRAP_BIN = 100 };

typedef struct {
    sl_linked_event event;
    sl_breakend junctions[2][2]; /* the second for all but deletions and duplications */
    int haplotypes;              /* a bit for each */
    bool somatic;
    bool hidden; /* its breaks lie in repeats, so that no read shows them */
} sl_planted_variant;

/* A piece of the reference in a simulated chromosome. */
typedef struct {
    uint32_t contig;
    bool reversed;
    sl_span span;
    int64_t offset; /* in the chromosome */
} sl_planted_piece;

typedef SL_ARRAY(sl_planted_piece) sl_planted_chromosome;

/* A repeat. This share of its pairs have the reads that start in it mapped to another copy; with a
 * share of 0, they stay and get a mapping quality of 0. */
typedef struct {
    double share;
    uint32_t contig;
    int64_t shift;
} sl_planted_trap;

typedef struct {
    char *bases;
    uint32_t *traps;                         /* [bin]: 1 + an index, or 0 */
    sl_planted_chromosome chromosomes[2][2]; /* [with somatic variants][haplotype] */
} sl_planted_contig;

/* All zero is empty. */
typedef struct {
    sl_genome genome;
    sl_planted_contig *contigs;
    SL_ARRAY(sl_planted_variant) variants;
    SL_ARRAY(sl_planted_trap) traps;
} sl_planted_genome;

static inline int sl_planted_junction_count(const sl_planted_variant *variant)
{
    return variant->event == SL_EVENT_DELETION || variant->event == SL_EVENT_DUPLICATION ? 1 : 2;
}

static inline int64_t sl_planted_length(const sl_planted_chromosome *chromosome)
{
    const sl_planted_piece *last =
        chromosome->count ? &chromosome->items[chromosome->count - 1] : NULL;
    return last ? last->offset + last->span.end - last->span.start : 0;
}

/* The haplotype that the tag HP calls 1 changes from one phase set to the next. */
enum { SL_PLANTED_PHASE_SET = 700000 };
static inline int sl_planted_tag(int haplotype, int64_t position)
{
    return 1 + (int)((haplotype + position / SL_PLANTED_PHASE_SET) % 2);
}

/* From the run's parameters. Free it even if this fails. */
sl_status sl_planted_genome_make(sl_run *run, sl_planted_genome *planted, sl_error *error);
void sl_planted_genome_free(sl_planted_genome *planted);

/* Writes a sorted BAM in which `purity` of the molecules have the somatic variants. Each `stream`
 * gives other reads. */
sl_status sl_planted_write_linked_reads(sl_run *run, const sl_planted_genome *planted,
                                        const char *file, double purity, uint64_t stream,
                                        sl_error *error);

#endif
