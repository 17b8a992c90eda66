#include "engine/formats/tracks_layout.h"

#include <htslib/hts_endian.h>
#include <string.h>

#include "engine/base/utf8.h"

enum { LONGEST_NAME = 1024 };

typedef struct {
    sl_writer *writer;
    uint64_t offset;
    SL_ARRAY(uint64_t) index;
} output;

static void put(output *self, const void *bytes, size_t size)
{
    sl_write(self->writer, bytes, size);
    self->offset += size;
}

static void put_u64(output *self, uint64_t value)
{
    uint8_t bytes[sizeof value];

    u64_to_le(value, bytes);
    put(self, bytes, sizeof bytes);
}

/* Values are compared by their bits, so that NANs form runs too. */
static inline uint32_t bits_of(float value)
{
    uint32_t bits = 0;

    memcpy(&bits, &value, sizeof bits);
    return bits;
}

/* The smallest encoding that loses nothing. The loops have no branches, so as to vectorise. */
static sl_tracks_encoding choose_encoding(const float *values, size_t count)
{
    /* Adding 2^23 to a float between 0 and that leaves the nearest integer in its low bits. */
    const float shift = 0x1p23F;
    uint32_t runs = 1;
    uint32_t integer_bits = 0;
    uint32_t inexact = 0;

    for (size_t i = 1; i < count; i++) {
        runs += bits_of(values[i]) != bits_of(values[i - 1]);
    }
    for (size_t i = 0; i < count; i++) {
        float shifted = values[i] + shift;
        integer_bits |= bits_of(shifted) ^ bits_of(shift);
        inexact |= bits_of(shifted - shift) ^ bits_of(values[i]);
    }
    sl_tracks_encoding plain = inexact || integer_bits > UINT16_MAX ? SL_TRACKS_F32
                               : integer_bits > UINT8_MAX           ? SL_TRACKS_U16
                                                                    : SL_TRACKS_U8;
    return runs * SL_TRACKS_RUN_SIZE < count * plain ? SL_TRACKS_RUNS : plain;
}

static size_t encode_runs(const float *values, size_t count, uint8_t *bytes)
{
    size_t size = 0;

    for (size_t from = 0, to = 0; from < count; from = to, size += SL_TRACKS_RUN_SIZE) {
        while (to < count && bits_of(values[to]) == bits_of(values[from])) {
            to++;
        }
        u16_to_le((uint16_t)(to - from), bytes + size);
        float_to_le(values[from], bytes + size + sizeof(uint16_t));
    }
    return size;
}

static size_t encode(sl_tracks_encoding encoding, const float *restrict values, size_t count,
                     uint8_t *restrict bytes)
{
    switch (encoding) {
    case SL_TRACKS_RUNS:
        return encode_runs(values, count, bytes);
    case SL_TRACKS_U8:
        for (size_t i = 0; i < count; i++) {
            bytes[i] = (uint8_t)values[i];
        }
        break;
    case SL_TRACKS_U16:
        for (size_t i = 0; i < count; i++) {
            u16_to_le((uint16_t)values[i], bytes + i * encoding);
        }
        break;
    case SL_TRACKS_F32:
        for (size_t i = 0; i < count; i++) {
            float_to_le(values[i], bytes + i * encoding);
        }
        break;
    }
    return count * encoding;
}

static sl_status put_chunks(output *self, const float *values, size_t bins, sl_error *error)
{
    sl_status status = SL_OK;
    uint8_t bytes[1 + SL_TRACKS_CHUNK * sizeof(float)];

    for (size_t from = 0; from < bins; from += SL_TRACKS_CHUNK) {
        size_t count = SL_MIN(bins - from, (size_t)SL_TRACKS_CHUNK);
        sl_tracks_encoding encoding = choose_encoding(values + from, count);
        SL_PUSH(self->index, self->offset);
        bytes[0] = (uint8_t)encoding;
        put(self, bytes, 1 + encode(encoding, values + from, count, bytes + 1));
    }
out:
    return status;
}

static void put_bins(output *self, const sl_tracks_source *source)
{
    for (size_t bin = 0; bin < source->genome->bins.count; bin++) {
        uint8_t scalar[sizeof(float)];
        float_to_le(source->scalars[bin], scalar);
        put_u64(self, (uint64_t)source->genome->bins.items[bin].start);
        put_u64(self, (uint64_t)source->genome->bins.items[bin].end);
        put(self, scalar, sizeof scalar);
    }
}

static json_t *describe_name(const char *name)
{
    char line[LONGEST_NAME];

    sl_utf8_copy_line(line, sizeof line, name);
    return json_string(line);
}

/* `list` with `item` added; or NULL, with both released, if either is missing. */
static json_t *append(json_t *list, json_t *item)
{
    if (json_array_append_new(list, item) != 0) {
        json_decref(list);
        return NULL;
    }
    return list;
}

static json_t *describe_names(const char *const *names, size_t count)
{
    json_t *list = json_array();

    for (size_t i = 0; i < count; i++) {
        list = append(list, describe_name(names[i]));
    }
    return list;
}

static json_t *describe(const sl_tracks_source *source)
{
    json_t *chromosomes = json_array();
    json_t *channels = json_array();

    for (size_t i = 0; i < source->genome->chromosomes.count; i++) {
        const sl_chromosome *chromosome = &source->genome->chromosomes.items[i];
        chromosomes = append(chromosomes,
                             json_pack("{s:o, s:I, s:I}", "name", describe_name(chromosome->name),
                                       "length", (json_int_t)chromosome->length, "bins",
                                       (json_int_t)chromosome->bin_count));
    }
    for (size_t i = 0; i < source->channel_count; i++) {
        const sl_channel *channel = &source->channels[i];
        json_t *categories = channel->kind == SL_CHANNEL_CATEGORY
                                 ? describe_names(channel->categories, channel->category_count)
                                 : NULL;
        channels = append(channels, json_pack("{s:s, s:s, s:b, s:o*}", "name", channel->name,
                                              "kind", sl_channel_kind_name(channel->kind), "scaled",
                                              channel->scaled, "categories", categories));
    }
    return json_pack("{s:o, s:o, s:o}", "chromosomes", chromosomes, "channels", channels, "rows",
                     describe_names(source->rows, source->row_count));
}

static sl_status put_ending(output *self, const sl_tracks_source *source, sl_error *error)
{
    json_t *description = describe(source);
    char *text = json_dumps(description, JSON_COMPACT);
    uint64_t bins_offset = self->offset;

    json_decref(description);
    if (!text) {
        return sl_fail_memory(error);
    }
    put_bins(self, source);
    for (size_t i = 0; i < self->index.count; i++) {
        put_u64(self, self->index.items[i]);
    }
    put_u64(self, bins_offset);
    uint64_t description_offset = self->offset;
    put(self, text, strlen(text));
    put_u64(self, bins_offset);
    put_u64(self, description_offset);
    free(text);
    return SL_OK;
}

sl_status sl_tracks_write(sl_writer *writer, const sl_tracks_source *source, sl_error *error)
{
    sl_status status = SL_OK;
    output self = {.writer = writer};
    size_t bins = source->genome->bins.count;
    float *values = NULL;
    uint8_t version[sizeof(uint32_t)];

    SL_ALLOC(values, bins);
    u32_to_le(SL_TRACKS_VERSION, version);
    put(&self, SL_TRACKS_MAGIC, SL_TRACKS_MAGIC_SIZE);
    put(&self, version, sizeof version);
    for (size_t row = 0; row < source->row_count; row++) {
        for (size_t channel = 0; channel < source->channel_count; channel++) {
            memset(values, 0, bins * sizeof *values);
            SL_TRY(source->fill(source->context, row, channel, values, error));
            SL_TRY(put_chunks(&self, values, bins, error));
        }
    }
    SL_TRY(put_ending(&self, source, error));
out:
    free(self.index.items);
    free(values);
    return status;
}
