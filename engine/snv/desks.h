/* Parallel loops over sites, in which each thread has a desk with all that one site needs. */
#ifndef SL_SNV_DESKS_H
#define SL_SNV_DESKS_H

#include "engine/snv/placement.h"
#include "engine/snv/sample.h"

typedef struct {
    sl_snv_evidence evidence;
    sl_snv_posterior posterior, mean;
    sl_snv_sums sums;
    double *scratch;     /* as many numbers as the loop asks for */
    sl_snv_tally *tally; /* if the loop tallies */
} sl_snv_desk;

typedef struct {
    size_t count;
    sl_status (*task)(void *context, size_t index, sl_snv_desk *desk, sl_error *error);
    void *context;
    size_t scratch;
    sl_snv_tally *tally; /* receives the desks' tallies, or is NULL */
    bool advances;       /* the loop is its stage's work, and reports progress */
} sl_snv_loop;

sl_status sl_snv_run_loop(sl_run *run, size_t cells, sl_snv_loop loop, sl_error *error);

/* Weighs the site and sets the desk's posterior: on the prior's tree, or on none for NULL. */
void sl_snv_believe(const sl_snv_model *model, const sl_snv_prior *prior, const sl_snv_site *site,
                    sl_snv_desk *desk);

#endif
