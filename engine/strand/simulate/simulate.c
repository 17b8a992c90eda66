/* Writing a simulated sample and its truth. */
#include "engine/strand/strand.h"

#include "engine/strand/simulate/planted.h"

sl_status sl_strand_simulate(sl_run *run, sl_error *error)
{
    sl_status status = SL_OK;
    sl_planted planted = {0};

    SL_TRY(sl_run_stage(run, "Simulating cells", 1, error));
    SL_TRY(sl_planted_init(&planted, run, error));
    SL_TRY(sl_plate_write(run, &planted.plate, error));
    SL_TRY(sl_planted_write_truth(run, &planted, error));
out:
    sl_planted_free(&planted);
    return status;
}
