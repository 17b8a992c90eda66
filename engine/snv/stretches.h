/* Where neighbouring sites are not independent. Close ones are amplified together and share their
 * dropouts, and a lost chromosome takes an allele from all of its sites. */
#ifndef SL_SNV_STRETCHES_H
#define SL_SNV_STRETCHES_H

#include "engine/snv/sample.h"

/* Gives the sorted sites their windows, within which dropouts may be shared. */
void sl_snv_assign_windows(sl_snv_sites *sites);

/* The tree weighs losses site by site, so one in a few cells passes for so many dropouts. This
 * finds the stretches of windows in which a clade or a cell shows only one allele where it should
 * have two. There it moves the calls' chances from 0/1 to what the reads show, and gives a clade's
 * calls its node as their `loss_branch`. */
sl_status sl_snv_weigh_stretches(sl_run *run, sl_snv_sample *sample, sl_error *error);

#endif
