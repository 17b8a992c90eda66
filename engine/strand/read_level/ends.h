/* Moving what was found in bins to where the single reads put it. */
#ifndef SL_STRAND_READ_ENDS_H
#define SL_STRAND_READ_ENDS_H

#include "engine/strand/read_level/locator.h"

/* Places the ends of the events, the SCEs and the recurrent switches of the locator's chromosome,
 * whose findings are `on`. */
sl_status sl_locate_findings(sl_locator *locator, sl_findings *on, sl_error *error);

/* Places one end of a junction, which lies on the locator's chromosome. */
sl_status sl_locate_molecule_end(sl_locator *locator, sl_molecule_end *end, sl_error *error);

#endif
