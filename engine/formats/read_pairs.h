/* Reading a cell's raw reads, a pair or a single read at a time. */
#ifndef SL_FORMATS_READ_PAIRS_H
#define SL_FORMATS_READ_PAIRS_H

#include "engine/formats/libraries.h"
#include "engine/formats/sequences.h"

/* All zero is closed. */
typedef struct {
    /* The current reads, in upper case, which the user may change in place. `first` is NULL after
     * the last, and `second` for a single read. */
    sl_sequence *first, *second;
    const sl_library *library; /* that holds them */
    size_t count;              /* of pairs and single reads so far */

    const sl_library *end; /* of the list in which the cell's later lanes stand */
    size_t earlier;        /* the count before this lane */
    sl_sequences *readers[2];
    sl_sequence *ahead; /* a lone file's next read, if it was not the mate of the one before */
    sl_sequence copy;
    sl_buffer copied_text;
} sl_read_pairs;

/* Reads one lane. Close `pairs` even if these fail. */
sl_status sl_read_pairs_open(const sl_library *library, sl_read_pairs *pairs, sl_error *error);
/* Reads the cell's lanes one after another. Copies of a molecule spread over all lanes, so only a
 * reader of them all can tell duplicates. */
sl_status sl_read_pairs_open_cell(const sl_libraries *libraries, size_t cell, sl_read_pairs *pairs,
                                  sl_error *error);
sl_status sl_read_pairs_next(sl_read_pairs *pairs, sl_error *error);
void sl_read_pairs_close(sl_read_pairs *pairs);

#endif
