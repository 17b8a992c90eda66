/* The one reader of expression matrices: a 10x folder's three files, a 10x .h5 file, an .h5ad file,
 * or a table either way round. */
#ifndef SL_FORMATS_MATRIX_H
#define SL_FORMATS_MATRIX_H

#include <stdbool.h>

#include "engine/base/names.h"
#include "engine/base/sparse.h"
#include "engine/formats/file.h"
#include "engine/formats/writer.h"

/* An unfiltered 10x matrix has up to 7 million barcodes. */
enum { SL_MATRIX_MAX_CELLS = 20000000, SL_MATRIX_MAX_GENES = 2000000 };

/* Owned texts, which may repeat. */
typedef SL_ARRAY(char *) sl_labels;

sl_status sl_labels_add(sl_labels *labels, const char *text, sl_error *error);
void sl_labels_free(sl_labels *labels);

/* All zero is empty. */
typedef struct {
    sl_sparse counts; /* a row a cell, with its genes in order; every value is above 0 */
    sl_labels cells;
    sl_labels symbols, ids; /* of each gene; the same, where the file has only one name */
    char source[128];       /* what was read, for the user: "10x folder" */
    sl_labels warnings;
} sl_count_matrix;

typedef enum { SL_GENES_ANYWHERE, SL_GENES_IN_ROWS, SL_GENES_IN_COLUMNS } sl_matrix_layout;

typedef struct {
    sl_matrix_layout layout;     /* of a table */
    const sl_names *known_genes; /* keys (below) that help to tell a table's layout; may be NULL */
    /* Called now and then, with how much has been read and the memory that is about to be needed.
     * A failure stops the reading. May be NULL. */
    sl_status (*proceed)(void *context, double fraction, double bytes, sl_error *error);
    void *context;
    int threads; /* 0 means 1 */
} sl_matrix_options;

/* `files` are one file, or a 10x folder's in any order, with their formats. Features other than
 * genes are left out with a warning. Free the matrix even if this fails. */
sl_status sl_count_matrix_read(const sl_file *files, size_t count, sl_matrix_options options,
                               sl_count_matrix *matrix, sl_error *error);
void sl_count_matrix_free(sl_count_matrix *matrix);

/* Writes whole counts, given as cell by gene, as a 10x folder's matrix.mtx. */
void sl_matrix_write_market(sl_writer *writer, const sl_entries *counts, size_t cells,
                            size_t genes);

/* Whether its values are mostly fractions, and all as low as logarithms are. */
bool sl_count_matrix_is_logged(const sl_count_matrix *matrix);

/* What two files' names for a gene have in common: capitals, without an Ensembl id's version. */
typedef struct {
    char text[96];
} sl_gene_key;
sl_gene_key sl_gene_key_of(const char *name);

#endif
