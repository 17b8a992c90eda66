/* The sequence that best explains several reads of one short stretch. */
#ifndef SL_DIPLOID_CONSENSUS_H
#define SL_DIPLOID_CONSENSUS_H

#include <stdbool.h>

#include "engine/align/error_model.h"
#include "engine/base/array.h"

typedef struct {
    const char *bases;
    int32_t length;
    bool reverse; /* it was read from the other strand */
} sl_piece;

/* A result and one thread's working space. All zero is empty. */
typedef struct {
    SL_ARRAY(char) bases; /* not terminated */
    bool mixed;           /* the reads are of more than one sequence */

    SL_ARRAY(char) next;
    SL_ARRAY(int32_t) offsets; /* pieces by columns, as sl_align_columns gives them */
    SL_ARRAY(char) aligned;
    SL_ARRAY(struct sl_votes) votes;
} sl_consensus;

/* Mends `guess` by the majority of the `pieces`, and then by single edits that make them likelier
 * under `model`, unless that is NULL. Reorders the pieces. */
sl_status sl_consensus_find(sl_consensus *consensus, sl_piece guess, sl_piece *pieces, size_t count,
                            const sl_error_model *model, sl_error *error);

void sl_consensus_free(sl_consensus *consensus);

#endif
