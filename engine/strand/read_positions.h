/* The position and strand of each of a cell's counted reads on one chromosome, in about two bytes
 * per read. */
#ifndef SL_STRAND_READ_POSITIONS_H
#define SL_STRAND_READ_POSITIONS_H

#include <stdbool.h>
#include <stdint.h>

#include "engine/base/array.h"

/* Reads further along a chromosome are not kept. The BAM format has the same limit. */
#define SL_MAX_READ_POSITION INT32_MAX

/* All zero is empty. */
typedef struct {
    SL_ARRAY(uint16_t) words;
    uint32_t last; /* the position that was added last */
} sl_read_positions;

/* [chromosome]. All zero is empty. */
typedef struct {
    sl_read_positions *items;
    size_t count;
} sl_cell_positions;

typedef struct {
    uint32_t position : 31;
    uint32_t watson : 1;
} sl_stranded_read;
typedef SL_ARRAY(sl_stranded_read) sl_stranded_reads;

/* Reads may come in any order, but take least memory in the order of their positions. */
sl_status sl_read_positions_add(sl_read_positions *positions, int64_t position, bool watson,
                                sl_error *error);

/* Gives back the memory that was reserved for further reads. */
void sl_read_positions_trim(sl_read_positions *positions);

/* Replaces the contents of `reads` with all the reads, sorted by position and then strand. */
sl_status sl_read_positions_unpack(const sl_read_positions *positions, sl_stranded_reads *reads,
                                   sl_error *error);

void sl_cell_positions_free(sl_cell_positions *positions);

/* The index of the first of the sorted reads that lies at or after the position. */
size_t sl_first_read_from(const sl_stranded_reads *reads, int64_t position);

#endif
