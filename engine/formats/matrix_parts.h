/* What the readers behind matrix.h share. */
#ifndef SL_FORMATS_MATRIX_PARTS_H
#define SL_FORMATS_MATRIX_PARTS_H

#include "engine/formats/matrix.h"

typedef struct {
    sl_matrix_options options;
    sl_count_matrix *matrix;
    sl_labels kinds;           /* of each feature, such as "Gene Expression"; may stay empty */
    const sl_file *genes_file; /* if their names have a file of their own */
} sl_matrix_reader;

/* Each fills in the counts, in any order within a cell, the names and the source. */
sl_status sl_matrix_read_folder(sl_matrix_reader *reader, const sl_file *files, size_t count,
                                sl_error *error);
sl_status sl_matrix_read_table(sl_matrix_reader *reader, const sl_file *file, sl_error *error);
sl_status sl_matrix_read_hdf5(sl_matrix_reader *reader, const sl_file *file, sl_error *error);

/* Reports progress, and asks for the memory of that many entries. */
sl_status sl_matrix_proceed(const sl_matrix_reader *reader, double fraction, double entries,
                            sl_error *error);
/* SL_TOO_LARGE past the limits. */
sl_status sl_matrix_check_shape(const sl_file *file, double cells, double genes, sl_error *error);
sl_status sl_matrix_warn(sl_matrix_reader *reader, sl_error *error, const char *format, ...)
    SL_PRINTF(3);

/* Above 0 if the names look more like genes' than like cells', below 0 if less; from -1 to 1. */
double sl_matrix_gene_likeness(const sl_labels *names, const sl_names *known_genes);
bool sl_matrix_is_gene_id(const char *name);

#define SL_MATRIX_SCALED_CURE "Give the raw counts. Scaled or centred values cannot be used."

#endif
