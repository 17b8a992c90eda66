#include "engine/strand/strand.h"

static sl_status unavailable(sl_run *run, sl_error *error)
{
    (void)run;
    return sl_fail(error, SL_INTERNAL, "this build holds no Strand-seq analysis");
}

sl_status sl_strand_count(sl_run *run, sl_error *error)
{
    return unavailable(run, error);
}

sl_status sl_strand_sv(sl_run *run, sl_error *error)
{
    return unavailable(run, error);
}

sl_status sl_strand_simulate(sl_run *run, sl_error *error)
{
    return unavailable(run, error);
}
