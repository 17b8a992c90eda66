/* Reading a job's matrix of expression, for every analysis that takes one. */
#ifndef SL_EXPRESSION_READ_MATRIX_H
#define SL_EXPRESSION_READ_MATRIX_H

#include "engine/formats/matrix.h"
#include "engine/run.h"

/* Follows the parameter `genes_in`, and passes the reader's warnings on. Free the matrix even if
 * this fails. */
sl_status sl_expression_read_matrix(sl_run *run, sl_input input, const sl_names *known_genes,
                                    sl_count_matrix *matrix, sl_error *error);

#endif
