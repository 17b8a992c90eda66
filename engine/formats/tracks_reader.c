#include "engine/formats/tracks_layout.h"

#include <htslib/hts_endian.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#define fail_damaged(tracks, error)                                                                \
    sl_fail((error), SL_BAD_INPUT, "%s is cut short or damaged\nRun the job again.",               \
            (tracks)->file.name)

static size_t chunks_of_a_row(const sl_tracks *tracks)
{
    return (tracks->genome.bins.count + SL_TRACKS_CHUNK - 1) / SL_TRACKS_CHUNK;
}

static sl_status map_file(sl_tracks *tracks, sl_error *error)
{
    sl_status status = SL_OK;
    int descriptor = -1;
    struct stat about;

    SL_TRY(sl_file_open(&tracks->file, &descriptor, error));
    if (fstat(descriptor, &about) != 0) {
        SL_TRY(sl_fail_errno(error, "read", tracks->file.name));
    }
    if (about.st_size < SL_TRACKS_HEAD_SIZE + SL_TRACKS_TAIL_SIZE) {
        SL_TRY(fail_damaged(tracks, error));
    }
    void *bytes = mmap(NULL, (size_t)about.st_size, PROT_READ, MAP_PRIVATE, descriptor, 0);
    if (bytes == MAP_FAILED) {
        SL_TRY(sl_fail_errno(error, "read", tracks->file.name));
    }
    tracks->bytes = bytes;
    tracks->size = (size_t)about.st_size;
out:
    if (descriptor >= 0) {
        close(descriptor);
    }
    return status;
}

/* Leaves `tracks->index` just past the bins, which start at `from` and end by `limit`. */
static sl_status read_genome(sl_tracks *tracks, const json_t *chromosomes, const uint8_t *from,
                             const uint8_t *limit, sl_error *error)
{
    sl_status status = SL_OK;
    SL_ARRAY(float) scalars = {0};

    for (size_t i = 0; i < json_array_size(chromosomes); i++) {
        const char *name = NULL;
        json_int_t length = 0;
        json_int_t bins = 0;
        size_t index = 0;
        if (json_unpack(json_array_get(chromosomes, i), "{s:s, s:I, s:I}", "name", &name, "length",
                        &length, "bins", &bins) != 0 ||
            bins < 0 || bins > (limit - from) / SL_TRACKS_BIN_SIZE ||
            sl_genome_find(&tracks->genome, name) != SL_NONE) {
            SL_TRY(fail_damaged(tracks, error));
        }
        SL_TRY(sl_genome_add(&tracks->genome, name, length, &index, error));
        for (; bins > 0; bins--, from += SL_TRACKS_BIN_SIZE) {
            sl_span bin = {le_to_i64(from), le_to_i64(from + sizeof(int64_t))};
            SL_TRY(sl_genome_add_bin(&tracks->genome, bin, error));
            SL_PUSH(scalars, le_to_float(from + 2 * sizeof(int64_t)));
        }
    }
    tracks->index = from;
out:
    tracks->scalars = scalars.items;
    return status;
}

static sl_status read_ending(sl_tracks *tracks, sl_error *error)
{
    sl_status status = SL_OK;
    size_t tail = tracks->size - SL_TRACKS_TAIL_SIZE;
    uint64_t bins = le_to_u64(tracks->bytes + tail);
    uint64_t text = le_to_u64(tracks->bytes + tail + SL_TRACKS_OFFSET_SIZE);
    json_t *chromosomes = NULL;

    if (bins > text || text > tail) {
        SL_TRY(fail_damaged(tracks, error));
    }
    tracks->description = json_loadb((const char *)tracks->bytes + text, tail - text, 0, NULL);
    if (json_unpack(tracks->description, "{s:o, s:o, s:o}", "chromosomes", &chromosomes, "channels",
                    &tracks->channels, "rows", &tracks->rows) != 0 ||
        json_array_size(tracks->channels) > SL_TRACKS_MAX_CHANNELS) {
        SL_TRY(fail_damaged(tracks, error));
    }
    SL_TRY(read_genome(tracks, chromosomes, tracks->bytes + bins, tracks->bytes + text, error));
    size_t chunks =
        json_array_size(tracks->rows) * json_array_size(tracks->channels) * chunks_of_a_row(tracks);
    if ((size_t)(tracks->bytes + text - tracks->index) != (chunks + 1) * SL_TRACKS_OFFSET_SIZE) {
        SL_TRY(fail_damaged(tracks, error));
    }
out:
    return status;
}

sl_status sl_tracks_open(sl_tracks *tracks, const sl_file *file, sl_error *error)
{
    sl_status status = SL_OK;

    *tracks = (sl_tracks){.file = *file};
    SL_TRY(map_file(tracks, error));
    if (memcmp(tracks->bytes, SL_TRACKS_MAGIC, SL_TRACKS_MAGIC_SIZE) != 0) {
        SL_TRY(fail_damaged(tracks, error));
    }
    if (le_to_u32(tracks->bytes + SL_TRACKS_MAGIC_SIZE) != SL_TRACKS_VERSION) {
        SL_FAIL(SL_BAD_INPUT, "%s was written by a newer strandlab\nUpgrade this one.", file->name);
    }
    SL_TRY(read_ending(tracks, error));
out:
    return status;
}

void sl_tracks_close(sl_tracks *tracks)
{
    if (tracks->bytes) {
        munmap((void *)tracks->bytes, tracks->size);
    }
    json_decref(tracks->description);
    free(tracks->scalars);
    sl_genome_free(&tracks->genome);
    *tracks = (sl_tracks){0};
}

static const char *text_of(const json_t *object, const char *key)
{
    const char *text = json_string_value(json_object_get(object, key));

    return text ? text : "";
}

sl_channel sl_tracks_channel(const sl_tracks *tracks, size_t channel)
{
    const json_t *about = json_array_get(tracks->channels, channel);
    sl_channel_kind kind = SL_CHANNEL_CATEGORY;

    while (kind != SL_CHANNEL_MEAN &&
           strcmp(sl_channel_kind_name(kind), text_of(about, "kind")) != 0) {
        kind--;
    }
    return (sl_channel){.name = text_of(about, "name"),
                        .kind = kind,
                        .scaled = json_is_true(json_object_get(about, "scaled"))};
}

size_t sl_tracks_find_channel(const sl_tracks *tracks, const char *name)
{
    for (size_t i = 0; i < json_array_size(tracks->channels); i++) {
        if (strcmp(sl_tracks_channel(tracks, i).name, name) == 0) {
            return i;
        }
    }
    return SL_NONE;
}

static bool decode_runs(const uint8_t *bytes, size_t size, size_t from, size_t to, float *values)
{
    size_t run_end = 0;

    for (; size >= SL_TRACKS_RUN_SIZE && from < to; size -= SL_TRACKS_RUN_SIZE) {
        float value = le_to_float(bytes + sizeof(uint16_t));
        run_end += le_to_u16(bytes);
        for (size_t end = SL_MIN(run_end, to); from < end; from++) {
            *values++ = value;
        }
        bytes += SL_TRACKS_RUN_SIZE;
    }
    return from == to;
}

/* Values `from` to `to` of a chunk; false if it does not hold them. */
static bool decode(const uint8_t *restrict chunk, size_t size, size_t from, size_t to,
                   float *restrict values)
{
    sl_tracks_encoding encoding = chunk[0];
    const uint8_t *bytes = chunk + 1;

    if (to * encoding > size - 1) {
        return false;
    }
    switch (encoding) {
    case SL_TRACKS_RUNS:
        return decode_runs(bytes, size - 1, from, to, values);
    case SL_TRACKS_U8:
        for (size_t i = from; i < to; i++) {
            values[i - from] = bytes[i];
        }
        return true;
    case SL_TRACKS_U16:
        for (size_t i = from; i < to; i++) {
            values[i - from] = le_to_u16(bytes + i * SL_TRACKS_U16);
        }
        return true;
    case SL_TRACKS_F32:
        for (size_t i = from; i < to; i++) {
            values[i - from] = le_to_float(bytes + i * SL_TRACKS_F32);
        }
        return true;
    }
    return false;
}

sl_status sl_tracks_read(const sl_tracks *tracks, size_t row, size_t channel, size_t first_bin,
                         size_t count, float *values, sl_error *error)
{
    size_t first_chunk =
        (row * json_array_size(tracks->channels) + channel) * chunks_of_a_row(tracks);

    for (size_t done = 0; done < count;) {
        size_t chunk = first_chunk + (first_bin + done) / SL_TRACKS_CHUNK;
        size_t from = (first_bin + done) % SL_TRACKS_CHUNK;
        size_t to = SL_MIN(from + count - done, (size_t)SL_TRACKS_CHUNK);
        uint64_t start = le_to_u64(tracks->index + chunk * SL_TRACKS_OFFSET_SIZE);
        uint64_t end = le_to_u64(tracks->index + (chunk + 1) * SL_TRACKS_OFFSET_SIZE);
        if (start >= end || end > tracks->size ||
            !decode(tracks->bytes + start, end - start, from, to, values + done)) {
            return fail_damaged(tracks, error);
        }
        done += to - from;
    }
    return SL_OK;
}
