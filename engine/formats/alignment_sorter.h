/* Putting alignments in coordinate order. The records wait in a scratch file, and only their keys
 * take memory. */
#ifndef SL_FORMATS_ALIGNMENT_SORTER_H
#define SL_FORMATS_ALIGNMENT_SORTER_H

#include "engine/base/array.h"
#include "engine/base/keyed.h"
#include "engine/formats/alignments.h"
#include "engine/formats/scratch.h"

/* The memory for each record, while they are sorted. */
enum { SL_SORTER_BYTES_PER_RECORD = 2 * sizeof(sl_keyed) };

/* All zero is closed. */
typedef struct {
    sl_scratch file;
    SL_ARRAY(char) unwritten;
    SL_ARRAY(sl_keyed) keys; /* the values are offsets in the file */
} sl_alignment_sorter;

sl_status sl_alignment_sorter_open(const char *folder, sl_alignment_sorter *sorter,
                                   sl_error *error);
void sl_alignment_sorter_close(sl_alignment_sorter *sorter);

sl_status sl_alignment_sorter_add(sl_alignment_sorter *sorter, const sl_tagged_alignment *record,
                                  sl_error *error);

/* Calls `task` on each record in coordinate order, with the number of those added before it. Equal
 * records keep their order, and unplaced ones come last. `poll` is as for sl_sort_keyed. */
typedef sl_status sl_sorted_task(void *context, sl_tagged_alignment *record, size_t number,
                                 sl_error *error);
sl_status sl_alignment_sorter_each(sl_alignment_sorter *sorter, sl_sorted_task *task,
                                   sl_status (*poll)(void *, sl_error *), void *context,
                                   sl_error *error);

#endif
