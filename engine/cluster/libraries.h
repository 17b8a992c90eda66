/* Raw Strand-seq reads: which files belong to which cell, and the fragments in them. */
#ifndef SL_CLUSTER_LIBRARIES_H
#define SL_CLUSTER_LIBRARIES_H

#include "engine/base/array.h"
#include "engine/base/names.h"
#include "engine/formats/sequences.h"

/* One lane of one cell. */
typedef struct {
    size_t cell;
    const sl_file *first;
    const sl_file *second; /* NULL for single reads, and for mates that alternate in one file */
} sl_library;

/* All zero is empty. */
typedef struct {
    SL_ARRAY(sl_library) list; /* by their files' names */
    sl_names cells;            /* in natural order */
} sl_libraries;

/* Cells are named after their files. NAME_R1 and NAME_R2 are mates, as are NAME_1 and NAME_2 if
 * their reads' names agree and there is no NAME_3; NAME_L001 and NAME_L002 are lanes.
 * `files` must outlive `libraries`. Free those even if this fails. */
sl_status sl_libraries_find(const sl_file *files, size_t count, sl_libraries *libraries,
                            sl_error *error);
void sl_libraries_free(sl_libraries *libraries);

/* A reader of a library's fragments: a pair's merged mates, or else its first. All zero is closed.
 */
typedef struct {
    char *bases; /* of the current fragment, in upper case; NULL after the last */
    size_t length;
    size_t count, merged; /* so far */

    const sl_library *library;
    const sl_library *end; /* of the list in which the cell's later lanes stand */
    size_t earlier;        /* fragments of the lanes before this one */
    sl_sequences *readers[2];
    sl_sequence *ahead; /* the first file's next read */
    sl_buffer name, first_bases, first_qualities;
    SL_ARRAY(char) fragment;
} sl_fragments;

sl_status sl_fragments_open(const sl_library *library, sl_fragments *fragments, sl_error *error);
/* Reads the cell's lanes one after another. Copies of a molecule spread over all lanes, so only a
 * reader of them all can tell duplicates. */
sl_status sl_fragments_open_cell(const sl_libraries *libraries, size_t cell,
                                 sl_fragments *fragments, sl_error *error);
sl_status sl_fragments_next(sl_fragments *fragments, sl_error *error);
void sl_fragments_close(sl_fragments *fragments);

#define sl_fail_same_cell(error, first, second, cell)                                              \
    sl_fail((error), SL_BAD_INPUT,                                                                 \
            "%s and %s would both be the cell %.80s\n"                                             \
            "Leave one out, or rename it: cells are named after their files.",                     \
            (first)->name, (second)->name, (cell))

#endif
