/* What the writer and the reader of tracks agree on. Numbers are little-endian.
 *
 *     magic, u32 version
 *     chunks          by row, then channel, then position: a byte for the encoding, then the values
 *     bins            i64 start, i64 end, f32 scalar
 *     index           u64 offset of each chunk, and of the end of the last
 *     description     JSON
 *     u64 offset of the bins, u64 offset of the description
 */
#ifndef SL_FORMATS_TRACKS_LAYOUT_H
#define SL_FORMATS_TRACKS_LAYOUT_H

#include "engine/formats/tracks.h"

#define SL_TRACKS_MAGIC "SLTRACKS"

enum {
    SL_TRACKS_VERSION = 1,
    SL_TRACKS_CHUNK = 4096, /* bins */
    /* Sizes in bytes. */
    SL_TRACKS_MAGIC_SIZE = 8,
    SL_TRACKS_HEAD_SIZE = 12,
    SL_TRACKS_BIN_SIZE = 20,
    SL_TRACKS_RUN_SIZE = 6,
    SL_TRACKS_OFFSET_SIZE = 8,
    SL_TRACKS_TAIL_SIZE = 16,
};

/* But for runs, the number is also the size of a value. */
typedef enum {
    SL_TRACKS_RUNS = 0, /* u16 length, f32 value */
    SL_TRACKS_U8 = 1,
    SL_TRACKS_U16 = 2,
    SL_TRACKS_F32 = 4,
} sl_tracks_encoding;

static inline const char *sl_channel_kind_name(sl_channel_kind kind)
{
    return kind == SL_CHANNEL_MEAN ? "mean" : kind == SL_CHANNEL_SUM ? "sum" : "category";
}

#endif
