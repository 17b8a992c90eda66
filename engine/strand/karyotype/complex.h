/* Events that belong together: breakage-fusion-bridge cycles, and clusters of breakpoints. */
#ifndef SL_STRAND_COMPLEX_H
#define SL_STRAND_COMPLEX_H

#include "engine/strand/sample.h"

/* Uses the events that passed the filters. */
sl_status sl_strand_find_complex_events(sl_strand_sample *sample, sl_error *error);

#endif
