/* Writing a simulated sample and its truth. */
#include "engine/strand/strand.h"

#include "engine/strand/simulate/planted.h"
#include "engine/strand/simulate/tumour.h"

sl_status sl_strand_simulate(sl_run *run, sl_error *error)
{
    sl_status status = SL_OK;
    sl_planted diploid = {0};
    sl_tumour tumour = {0};

    SL_TRY(sl_run_stage(run, "Simulating cells", 1, error));
    if (sl_run_flag(run, "tumour") && sl_run_integer(run, "donors") > 1) {
        status = sl_fail(error, SL_USAGE, "a tumour has one donor\nLeave out tumour or donors.");
        sl_error_set_field(error, "params.donors");
    } else if (sl_run_flag(run, "tumour")) {
        SL_TRY(sl_tumour_init(&tumour, run, error));
        SL_TRY(sl_plate_write(run, &tumour.plate, error));
        SL_TRY(sl_tumour_write_truth(run, &tumour, error));
    } else {
        SL_TRY(sl_planted_init(&diploid, run, error));
        SL_TRY(sl_plate_write(run, &diploid.plate, error));
        SL_TRY(sl_planted_write_truth(run, &diploid, error));
    }
out:
    sl_planted_free(&diploid);
    sl_tumour_free(&tumour);
    return status;
}
