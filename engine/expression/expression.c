#include "engine/expression/expression.h"

#include "engine/expression/read_matrix.h"
#include "engine/expression/sample.h"

void sl_expression_sample_free(sl_expression_sample *sample)
{
    sl_count_matrix_free(&sample->matrix);
    sl_names_free(&sample->edge_list.names);
    free(sample->edge_list.edges.items);
    free(sample->input_cells);
    free(sample->cells.items);
    free(sample->genes.items);
    free(sample->values.values);
    sl_names_free(&sample->batch_names);
    free(sample->batches);
    sl_variable_genes_free(&sample->variable);
    sl_subspace_free(&sample->components);
    sl_sparse_free(&sample->network);
    free(sample->trials.items);
    sl_factors_free(&sample->factors);
    free(sample->points);
    free(sample->labels);
    free(sample->subclusters);
    free(sample->facts);
    free(sample->places);
    sl_sparse_free(&sample->by_gene);
}

sl_status sl_expression_nmf(sl_run *run, sl_error *error)
{
    sl_status status = SL_OK;
    sl_expression_sample sample = {0};

    if (sl_run_has(run, "clusters") && sl_run_has(run, "resolution")) {
        sl_error_set(error, SL_USAGE,
                     "clusters and resolution are both set\nGive clusters for k-means, or "
                     "resolution for Leiden.");
        sl_error_set_field(error, "params.resolution");
        return SL_USAGE;
    }
    SL_TRY(sl_run_stage(run, "Reading the matrix", 0.1, error));
    SL_TRY(sl_expression_read_network(run, &sample, error));
    SL_TRY(sl_expression_read_matrix(run, sl_run_input(run, "matrix"), &sample.edge_list.names,
                                     &sample.matrix, error));
    SL_TRY(sl_expression_prepare(run, &sample, error));
    SL_TRY(sl_run_stage(run, "Finding components", 0.25, error));
    SL_TRY(sl_expression_find_components(run, &sample, error));
    SL_TRY(sl_expression_remove_doublets(run, &sample, error));
    SL_TRY(sl_expression_correct_batches(run, &sample, error));
    sl_expression_report_cells(run, &sample);
    SL_TRY(sl_expression_match_network(run, &sample, error));
    SL_TRY(sl_run_stage(run, "Choosing by hold-out", 0.4, error));
    SL_TRY(sl_expression_select(run, &sample, error));
    SL_TRY(sl_run_stage(run, "Factorising", 0.7, error));
    SL_TRY(sl_expression_factorise(run, &sample, error));
    SL_TRY(sl_run_stage(run, "Clustering", 0.84, error));
    SL_TRY(sl_expression_cluster(run, &sample, error));
    SL_TRY(sl_run_stage(run, "Mapping the cells", 0.91, error));
    SL_TRY(sl_expression_embed(run, &sample, error));
    SL_TRY(sl_run_stage(run, "Finding markers", 0.95, error));
    SL_TRY(sl_expression_turn(&sample, error));
    SL_TRY(sl_expression_write_markers(run, &sample, error));
    SL_TRY(sl_run_stage(run, "Writing results", 0.99, error));
    SL_TRY(sl_expression_write_correlations(run, &sample, error));
    SL_TRY(sl_expression_write(run, &sample, error));
out:
    sl_expression_sample_free(&sample);
    return status;
}
