#include "engine/spatial/spatial.h"

#include "engine/spatial/tissue.h"

sl_status sl_spatial_cna(sl_run *run, sl_error *error)
{
    sl_status status = SL_OK;
    sl_tissue tissue = {.max_change = (int)sl_run_integer(run, "states") / 2,
                        .threads = run->host.threads};

    if (sl_run_integer(run, "states") % 2 == 0) {
        sl_error_set(error, SL_USAGE, "states cannot be 4\nGive 3 or 5.");
        sl_error_set_field(error, "params.states");
        return SL_USAGE;
    }

    SL_TRY(sl_run_stage(run, "Reading the sections", 0.2, error));
    SL_TRY(sl_tissue_load(run, &tissue, error));
    SL_TRY(sl_tissue_place_spots(run, &tissue, error));
    SL_TRY(sl_tissue_list_normals(run, &tissue, error));
    SL_TRY(sl_run_stage(run, "Binning genes", 0.25, error));
    SL_TRY(sl_tissue_filter(run, &tissue, error));
    SL_TRY(sl_tissue_bin(run, &tissue, error));
    SL_TRY(sl_tissue_find_neighbours(run, &tissue, error));
    SL_TRY(sl_run_stage(run, "Describing the spots", 0.3, error));
    SL_TRY(sl_tissue_describe(run, &tissue, error));
    SL_TRY(sl_run_stage(run, "Fitting clones", 0.9, error));
    SL_TRY(sl_tissue_find_consensus(run, &tissue, error));
    SL_TRY(sl_tissue_decide_sides(run, &tissue, error));
    SL_TRY(sl_run_stage(run, "Writing results", 0.99, error));
    SL_TRY(sl_tissue_write(run, &tissue, error));
    SL_TRY(sl_tissue_write_tracks(run, &tissue, error));
    sl_tissue_report(run, &tissue);
out:
    sl_tissue_free(&tissue);
    return status;
}

void sl_tissue_free(sl_tissue *tissue)
{
    sl_gene_map_free(&tissue->map);
    sl_labels_free(&tissue->spot_names);
    sl_labels_free(&tissue->gene_names);
    free(tissue->inputs.items);
    free(tissue->found);
    free(tissue->spots.items);
    free(tissue->genes.items);
    free(tissue->arms.items);
    free(tissue->bins.items);
    sl_sparse_free(&tissue->counts);
    sl_sparse_free(&tissue->neighbours);
    free(tissue->binned);
    free(tissue->features);
    for (size_t i = 0; i < SL_MAX_GROUPS; i++) {
        sl_group_free(&tissue->groups[i]);
    }
}
