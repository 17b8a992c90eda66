/* Which cells have a derivative chromosome, and how many copies of it. */
#ifndef SL_STRAND_CARRIERS_H
#define SL_STRAND_CARRIERS_H

#include "engine/strand/sample.h"

/* Needs the clones. Sets the derivative's `copies` and `cells`. */
sl_status sl_derivative_find_carriers(const sl_strand_sample *sample, sl_derivative *derivative,
                                      sl_error *error);

#endif
