/* The ways in which a simulated library fails. */
#ifndef SL_STRAND_POOR_LIBRARIES_H
#define SL_STRAND_POOR_LIBRARIES_H

#include "engine/strand/simulate/plate.h"

/* The number of libraries that do not fail. */
size_t sl_plate_good_count(const sl_plate *plate);

/* Makes the library a failed one if `rank`, its place in a random order, is past the good ones. */
void sl_plate_apply_failure(sl_plate *plate, size_t library, size_t rank);

/* Sets `expected`, [bin], to the sample's reads in the library, with the patches that its fault
 * makes. */
sl_status sl_plate_expect(const sl_plate *plate, size_t library, sl_plate_bin *expected,
                          sl_error *error);

#endif
