/* Finding PCR and optical duplicates. Fragments of one cell are duplicates if read 1 has the same
 * 5' end and strand in both, and so has read 2. The ends are those before clipping. So a Watson and
 * a Crick fragment of one nucleosome are not duplicates. Of each set, the fragment with the highest
 * sum of base qualities is kept. A read without a mapped mate is a duplicate of any pair that has
 * its end. */
#ifndef SL_STRAND_DUPLICATES_H
#define SL_STRAND_DUPLICATES_H

#include "engine/base/array.h"
#include "engine/formats/alignments.h"

/* The most memory that a record takes, which is when it is a fragment of its own. */
enum { SL_DUPLICATES_BYTES_PER_RECORD = 48 };

/* All zero is empty. */
typedef struct {
    SL_ARRAY(struct sl_fragment_ends) fragments;
    SL_ARRAY(uint32_t) fragment_of; /* [record] */
    struct kh_waiting_s *waiting;   /* the fragments of which one mate has been seen */
    size_t count;                   /* of duplicate fragments, once they are found */
} sl_duplicates;

/* Takes every record of a file, in any order. */
sl_status sl_duplicates_add(sl_duplicates *duplicates, const sl_alignment *record, uint16_t cell,
                            sl_error *error);

/* After the last record. `poll` (or NULL) ends the work by failing. */
sl_status sl_duplicates_find(sl_duplicates *duplicates, sl_status (*poll)(void *, sl_error *),
                             void *context, sl_error *error);

/* Whether the record that was added after `number` others is a duplicate. */
bool sl_duplicates_has(const sl_duplicates *duplicates, size_t number);

void sl_duplicates_free(sl_duplicates *duplicates);

#endif
