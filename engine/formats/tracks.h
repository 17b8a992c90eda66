/* Tracks: rows (cells, spots) by genome bins by named channels, in a file from which any part can
 * be read without the rest. docs/viewer.md gives the layout. */
#ifndef SL_FORMATS_TRACKS_H
#define SL_FORMATS_TRACKS_H

#include <jansson.h>
#include <stdbool.h>

#include "engine/formats/file.h"
#include "engine/formats/genome.h"
#include "engine/formats/writer.h"

enum { SL_TRACKS_MAX_CHANNELS = 32, SL_TRACKS_MAX_CATEGORIES = 256 };

/* How a channel's values in neighbouring bins become one. */
typedef enum {
    SL_CHANNEL_MEAN,
    SL_CHANNEL_SUM,
    /* The commonest value other than 0, so that a small event shows at any scale. */
    SL_CHANNEL_CATEGORY,
} sl_channel_kind;

typedef struct {
    const char *name;
    sl_channel_kind kind;
    bool scaled;                   /* normalised by multiplying with its bin's scalar */
    const char *const *categories; /* what each value stands for; 0 is for nothing of note */
    size_t category_count;
} sl_channel;

/* What to write. Rows are shown in this order. */
typedef struct {
    const sl_genome *genome;
    const float *scalars; /* one a bin; 0 masks the bin */
    const sl_channel *channels;
    size_t channel_count;
    const char *const *rows;
    size_t row_count;
    /* Sets a value for each bin, NAN where there is none. `values` comes zeroed. */
    sl_status (*fill)(void *context, size_t row, size_t channel, float *values, sl_error *error);
    void *context;
} sl_tracks_source;

/* Holds one channel of one row at a time. */
sl_status sl_tracks_write(sl_writer *writer, const sl_tracks_source *source, sl_error *error);

/* An open file. All zero is safe to close. */
typedef struct {
    sl_file file;
    sl_genome genome;
    float *scalars;
    json_t *rows;     /* their names */
    json_t *channels; /* {name, kind, scaled} and perhaps categories */

    json_t *description;
    const uint8_t *bytes;
    size_t size;
    const uint8_t *index;
} sl_tracks;

/* The file's strings must outlive `tracks`. Close it even if this fails. */
sl_status sl_tracks_open(sl_tracks *tracks, const sl_file *file, sl_error *error);
void sl_tracks_close(sl_tracks *tracks);

/* The channel's index, or SL_NONE. */
size_t sl_tracks_find_channel(const sl_tracks *tracks, const char *name);
/* Without its categories, which are in `tracks->channels`. */
sl_channel sl_tracks_channel(const sl_tracks *tracks, size_t channel);

/* The values of `count` bins, as they were written. */
sl_status sl_tracks_read(const sl_tracks *tracks, size_t row, size_t channel, size_t first_bin,
                         size_t count, float *values, sl_error *error);

#endif
