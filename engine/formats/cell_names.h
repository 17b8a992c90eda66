/* What a cell is called. Every analysis names its cells by these rules, starting from the stem of a
 * file's name (sl_file_add_stem). web/src/pages/submit/cells.ts previews them for FASTQ files. */
#ifndef SL_FORMATS_CELL_NAMES_H
#define SL_FORMATS_CELL_NAMES_H

#include <stdbool.h>

#include "engine/base/names.h"
#include "engine/formats/file.h"

/* The length of "CB:" and "RG:", which begin the tags that tell a file's cells apart. */
enum { SL_CELL_TAG_PREFIX = 3 };

/* Adds to `name` the name of a cell in a file of alignments. That is its `tag` without the prefix,
 * or else the file's `only_group`, or else the file's stem. Both may be NULL. */
void sl_name_aligned_cell(const sl_file *file, const char *tag, const char *only_group,
                          sl_buffer *name);

/* Names one cell after each file, in order. Fails if two files give the same name. */
sl_status sl_name_cells_after_files(const sl_file *files, size_t count, sl_names *names,
                                    sl_error *error);

/* The parts of the name of a FASTQ file. All zero is empty. */
typedef struct {
    sl_buffer stem;
    sl_buffer pair;  /* the stem without the word that numbers the mate */
    int mate;        /* that number, or 0 if there is no such word */
    bool is_spelled; /* the word is R1 or read1, and not a bare number */
} sl_fastq_name;

/* Free `name` even if this fails. */
sl_status sl_fastq_name_parse(const char *file_name, sl_fastq_name *name, sl_error *error);
void sl_fastq_name_free(sl_fastq_name *name);

/* Whether `name` is `first_mate` with I1 or I2 in place of R1, as Illumina names index reads. */
bool sl_fastq_name_is_index_of(const sl_fastq_name *name, const sl_fastq_name *first_mate);

/* Whether the name is Illumina's for the reads whose barcode matched no sample. */
bool sl_fastq_name_is_undetermined(const sl_fastq_name *name);

/* The cell of a file that has a mate's file, or has none. It is valid until `name` is freed, and
 * replaces the `pair` or the `stem`. */
const char *sl_fastq_name_cell(sl_fastq_name *name, bool is_paired);

#define sl_fail_same_cell(error, first, second, cell)                                              \
    sl_fail((error), SL_BAD_INPUT,                                                                 \
            "%s and %s would both be the cell %.80s\n"                                             \
            "Leave one out, or rename it: cells are named after their files.",                     \
            (first)->name, (second)->name, (cell))

#endif
