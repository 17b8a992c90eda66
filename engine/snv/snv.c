#include "engine/snv/snv.h"

#include "engine/snv/sample.h"

sl_status sl_cell_snv(sl_run *run, sl_error *error)
{
    sl_status status = SL_OK;
    sl_snv_sample sample = {0};

    SL_TRY(sl_run_stage(run, "Finding candidate sites", 0.45, error));
    SL_TRY(sl_run_file(run, "pileup") ? sl_snv_read_pileup(run, &sample, error)
                                      : sl_snv_read_bams(run, &sample, error));
    SL_TRY(sl_run_stage(run, "Estimating errors", 0.5, error));
    SL_TRY(sl_snv_fit_freely(run, &sample, error));
    SL_TRY(sl_run_stage(run, "Joining neighbours", 0.55, error));
    SL_TRY(sl_snv_join_cells(run, &sample, error));
    SL_TRY(sl_run_stage(run, "Rearranging the tree", 0.88, error));
    SL_TRY(sl_snv_search(run, &sample, error));
    SL_TRY(sl_run_stage(run, "Calling genotypes", 0.94, error));
    SL_TRY(sl_snv_call_sites(run, &sample, error));
    SL_TRY(sl_snv_filter(run, &sample, error));
    SL_TRY(sl_snv_find_branches(run, &sample, error));
    SL_TRY(sl_snv_report(run, &sample, error));
    SL_TRY(sl_run_stage(run, "Writing results", 0.99, error));
    SL_TRY(sl_snv_write_vcf(run, &sample, error));
    SL_TRY(sl_snv_write_sites(run, &sample, error));
    SL_TRY(sl_snv_write_tree(run, &sample, error));
out:
    sl_snv_sample_free(&sample);
    return status;
}
