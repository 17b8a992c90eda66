#include "engine/expression/read_matrix.h"

#include <string.h>

static sl_status proceed(void *run, double fraction, double bytes, sl_error *error)
{
    sl_status status = sl_run_check_memory(run, bytes, "the matrix", "Give fewer cells.", error);
    return status == SL_OK ? sl_run_advance(run, fraction, error) : status;
}

sl_status sl_expression_read_matrix(sl_run *run, sl_input input, const sl_names *known_genes,
                                    sl_count_matrix *matrix, sl_error *error)
{
    const char *genes_in = sl_run_text(run, "genes_in");
    sl_matrix_options options = {strcmp(genes_in, "rows") == 0      ? SL_GENES_IN_ROWS
                                 : strcmp(genes_in, "columns") == 0 ? SL_GENES_IN_COLUMNS
                                                                    : SL_GENES_ANYWHERE,
                                 known_genes, proceed, run, run->host.threads};
    sl_status status = sl_count_matrix_read(input.files, input.count, options, matrix, error);

    for (size_t i = 0; i < matrix->warnings.count && status == SL_OK; i++) {
        sl_run_warn(run, "%s", matrix->warnings.items[i]);
    }
    sl_run_summary_text(run, "source", matrix->source);
    return status;
}
