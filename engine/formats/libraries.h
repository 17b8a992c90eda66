/* Raw Strand-seq reads: which files are mates, and which belong to one cell. */
#ifndef SL_FORMATS_LIBRARIES_H
#define SL_FORMATS_LIBRARIES_H

#include "engine/base/array.h"
#include "engine/formats/cell_names.h"

/* One lane of one cell. */
typedef struct {
    size_t cell;
    const sl_file *first;
    const sl_file *second; /* NULL for single reads, and for mates that alternate in one file */
    int mate;              /* the number of the mate in the name of `first`, or 0 */
    bool is_spelled;       /* as R1 or read1, and not as a bare number */
    /* A file that is named like the mate of `first`, but begins with another read; or NULL. */
    const sl_file *unmatched;
} sl_library;

/* All zero is empty. */
typedef struct {
    SL_ARRAY(sl_library) list; /* by their files' names */
    sl_names cells;            /* in natural order */
} sl_libraries;

/* Cells are named after their files. NAME_R1 and NAME_R2 are mates, as are NAME_1 and NAME_2 if
 * their reads' names agree and there is no NAME_3; NAME_L001 and NAME_L002 are lanes. Index reads
 * and Illumina's undetermined reads are left out, with a warning.
 * `files` must outlive `libraries`. Free those even if this fails. */
sl_status sl_libraries_find(const sl_file *files, size_t count, sl_libraries *libraries,
                            sl_error *error);
void sl_libraries_free(sl_libraries *libraries);

/* The first of a cell's files, for messages. */
const sl_file *sl_libraries_first_file(const sl_libraries *libraries, size_t cell);

/* Fails if a file seems to have lost its mate. Read 2 alone has the opposite strand of read 1, and
 * a lane without its mate would become a cell of its own. */
sl_status sl_libraries_require_mates(const sl_libraries *libraries, sl_error *error);

/* Whether the names are those of two reads of one fragment. */
bool sl_reads_are_mates(const char *first, const char *second);

#endif
