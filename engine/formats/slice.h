/* A stretch of tracks at the resolution of a screen. */
#ifndef SL_FORMATS_SLICE_H
#define SL_FORMATS_SLICE_H

#include "engine/formats/tracks.h"

/* Neighbouring bins of one chromosome. */
typedef struct {
    size_t chromosome;
    size_t first_bin, bin_count;
    size_t masked; /* bins */
} sl_slice_column;

/* All zero is safe to free. */
typedef struct {
    const sl_tracks *tracks;
    SL_ARRAY(sl_slice_column) columns;
    size_t first_bin, bin_count;
    float *bins; /* scratch */
} sl_slice;

/* Groups the bins from `first_bin` up to `end_bin` into about `width` columns, or one a bin if they
 * are fewer. Groups are counted from the start of their chromosome, so that they hold still as a
 * view pans; the outer ones may reach past the bins asked for. */
sl_status sl_slice_init(sl_slice *slice, const sl_tracks *tracks, size_t first_bin, size_t end_bin,
                        size_t width, sl_error *error);
void sl_slice_free(sl_slice *slice);

/* Sets a value for each column. Numbers leave out masked bins, unless a column has no other, and
 * are NAN where no bin has a value. `raw` leaves a scaled channel as it was written. */
sl_status sl_slice_read(sl_slice *slice, size_t row, size_t channel, bool raw, float *values,
                        sl_error *error);

#endif
