/* The prior of a cell's change of copies from one stretch to the next. A change is rare, except at
 * a breakpoint, where it is as likely as it is common among the other cells of the same ploidy. A
 * chromosome's two ends count as breakpoints with no copies beyond them. */
#ifndef SL_STRAND_TRANSITIONS_H
#define SL_STRAND_TRANSITIONS_H

#include "engine/strand/copies/depths.h"

/* A kind of change is the copies gained or lost, and whether 0, 1 or more change strand. */
enum { SL_FLIP_KINDS = 3, SL_CHANGE_KINDS = (2 * SL_AMPLICON + 1) * SL_FLIP_KINDS };

/* A probability, or a count of cells, for each kind. */
typedef struct {
    float of[SL_CHANGE_KINDS];
} sl_change_table;

/* All zero is empty. */
typedef struct {
    uint8_t kinds[SL_COPY_STATES][SL_COPY_STATES];
    float shares[SL_COPY_STATES][SL_COPY_STATES]; /* of the kind's probability that the pair gets */
    sl_change_table ordinary;

    size_t
        *first_place; /* [chromosome]: its start, its breakpoints and its end follow each other */
    sl_change_table *counts[SL_MAX_PLOIDY + 1]; /* [ploidy][place] */
} sl_transitions;

/* Counts the changes in the cells' segments, or takes the consensus if they have none yet. Free the
 * transitions even if this fails. */
sl_status sl_transitions_learn(sl_transitions *transitions, const sl_strand_sample *sample,
                               const sl_karyotypes *karyotypes, sl_error *error);
void sl_transitions_free(sl_transitions *transitions);

/* The probabilities for one cell at one place, without that cell's own count. Place 0 is the
 * chromosome's start, place i + 1 its breakpoint i, and the next its end. */
sl_change_table sl_transitions_at(const sl_transitions *transitions, const sl_strand_sample *sample,
                                  const sl_karyotypes *karyotypes, size_t cell, size_t chromosome,
                                  size_t place);

static inline double sl_transition_probability(const sl_transitions *transitions,
                                               const sl_change_table *table, size_t from, size_t to)
{
    return table->of[transitions->kinds[from][to]] * transitions->shares[from][to];
}

/* The state that a segment is in, and the reverse. An amplicon gets the fewest copies it can have.
 */
size_t sl_state_of(const sl_copy_segment *segment);
sl_copy_segment sl_segment_in_state(size_t state, sl_range range);

#endif
