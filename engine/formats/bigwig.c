/* The file is a header, the zoom levels' headers, a summary, the tree of chromosome names, and then
 * the blocks and index of each level. Each tree here is a single leaf. Numbers are little-endian.
 */
#include "engine/formats/bigwig.h"

#include <htslib/hts_endian.h>
#include <libdeflate.h>

#include "engine/base/array.h"

static const uint32_t FILE_MAGIC = 0x888FFC26, NAMES_MAGIC = 0x78CA8C91, INDEX_MAGIC = 0x2468ACE0;
enum { FORMAT_VERSION = 4, FIXED_STEP = 3 };
/* Level 0 holds the tiles, and each zoom level sums ZOOM times as many as the one before. */
enum { LEVELS = 4, ZOOM = 32, TILES_PER_BLOCK = 4096, SUMMARIES_PER_BLOCK = 512 };
/* Sizes in bytes. */
enum {
    HEADER = 64,
    ZOOM_HEADER = 24,
    TOTAL_SUMMARY = 40,
    NODE_HEADER = 4,
    INDEX_HEADER = 48,
    INDEX_ENTRY = 32,
    SECTION_HEADER = 24,
    MAX_BLOCK = SECTION_HEADER + 4 * TILES_PER_BLOCK,
};

typedef struct {
    uint32_t start, end, size;
} block;

typedef struct {
    double bases, min, max, sum, squares;
} summary;

/* One chromosome at one level. */
typedef struct {
    sl_buffer bytes;
    SL_ARRAY(block) blocks;
    size_t records;
} part;

struct sl_bigwig {
    const sl_genome *genome;
    uint32_t tile_bases;
    size_t *by_name;  /* the chromosomes in the order of their names' bytes, which numbers them */
    uint32_t *number; /* [chromosome] */
    part (*parts)[LEVELS];
    summary *totals; /* [chromosome] */
};

static void add_number(sl_buffer *to, uint64_t value, size_t bytes)
{
    uint8_t encoded[sizeof value];

    u64_to_le(value, encoded);
    sl_buffer_add(to, encoded, bytes);
}

static void add_float(sl_buffer *to, double value)
{
    uint8_t encoded[sizeof(float)];

    float_to_le((float)value, encoded);
    sl_buffer_add(to, encoded, sizeof encoded);
}

static void add_double(sl_buffer *to, double value)
{
    uint8_t encoded[sizeof value];

    double_to_le(value, encoded);
    sl_buffer_add(to, encoded, sizeof encoded);
}

static uint32_t length_of(const sl_bigwig *self, size_t chromosome)
{
    return (uint32_t)SL_MIN(self->genome->chromosomes.items[chromosome].length, INT32_MAX);
}

static int by_name(const void *a, const void *b)
{
    return strcmp((*(const sl_chromosome *const *)a)->name,
                  (*(const sl_chromosome *const *)b)->name);
}

sl_status sl_bigwig_create(const sl_genome *genome, uint32_t tile_bases, sl_bigwig **bigwig,
                           sl_error *error)
{
    sl_status status = SL_OK;
    size_t count = genome->chromosomes.count;
    const sl_chromosome **sorted = NULL;

    SL_ALLOC(*bigwig, 1);
    sl_bigwig *self = *bigwig;
    *self = (sl_bigwig){.genome = genome, .tile_bases = tile_bases};
    SL_ALLOC(self->by_name, count);
    SL_ALLOC(self->number, count);
    SL_ALLOC(self->parts, count);
    SL_ALLOC(self->totals, count);
    SL_ALLOC(sorted, count);
    for (size_t i = 0; i < count; i++) {
        sorted[i] = &genome->chromosomes.items[i];
    }
    sl_sort(sorted, count, sizeof *sorted, by_name);
    for (size_t i = 0; i < count; i++) {
        self->by_name[i] = (size_t)(sorted[i] - genome->chromosomes.items);
        self->number[self->by_name[i]] = (uint32_t)i;
    }
out:
    free(sorted);
    return status;
}

void sl_bigwig_free(sl_bigwig *bigwig)
{
    if (!bigwig) {
        return;
    }
    for (size_t i = 0; bigwig->parts && i < bigwig->genome->chromosomes.count; i++) {
        for (size_t level = 0; level < LEVELS; level++) {
            sl_buffer_free(&bigwig->parts[i][level].bytes);
            free(bigwig->parts[i][level].blocks.items);
        }
    }
    free(bigwig->by_name);
    free(bigwig->number);
    free(bigwig->parts);
    free(bigwig->totals);
    free(bigwig);
}

static void merge(summary *into, summary other)
{
    if (other.bases > 0) {
        *into = (summary){into->bases + other.bases,
                          into->bases > 0 && into->min < other.min ? into->min : other.min,
                          into->bases > 0 && into->max > other.max ? into->max : other.max,
                          into->sum + other.sum, into->squares + other.squares};
    }
}

/* The work on one chromosome. */
typedef struct {
    uint32_t number, length, tile_bases;
    const float *values;
    size_t count;
    struct libdeflate_compressor *compressor;
    sl_buffer raw; /* the block that is being filled */
} packer;

static uint32_t position_of(const packer *self, size_t tile)
{
    return (uint32_t)SL_MIN((uint64_t)tile * self->tile_bases, self->length);
}

static summary summarize(const packer *self, size_t from, size_t to)
{
    double bases = self->tile_bases;
    summary all = {(double)(to - from) * bases, self->values[from], self->values[from], 0, 0};

    for (size_t tile = from; tile < to; tile++) {
        double value = self->values[tile];
        all.min = SL_MIN(all.min, value);
        all.max = SL_MAX(all.max, value);
        all.sum += value * bases;
        all.squares += value * value * bases;
    }
    return all;
}

static sl_status end_block(packer *self, size_t from, size_t to, part *into, sl_error *error)
{
    sl_status status = SL_OK;
    uint8_t packed[2 * MAX_BLOCK];

    SL_TRY(sl_buffer_check(&self->raw, error));
    size_t size = libdeflate_zlib_compress(self->compressor, self->raw.data, self->raw.length,
                                           packed, sizeof packed);
    sl_buffer_add(&into->bytes, packed, size);
    sl_buffer_clear(&self->raw);
    SL_PUSH(into->blocks, (block){position_of(self, from), position_of(self, to), (uint32_t)size});
    SL_TRY(sl_buffer_check(&into->bytes, error));
out:
    return status;
}

static sl_status pack_tiles(packer *self, part *into, summary *total, sl_error *error)
{
    sl_status status = SL_OK;
    uint8_t encoded[4 * TILES_PER_BLOCK];

    for (size_t from = 0, to = 0; from < self->count; from = to) {
        to = SL_MIN(from + TILES_PER_BLOCK, self->count);
        summary all = summarize(self, from, to);
        if (all.squares == 0) {
            continue;
        }
        const uint32_t fields[] = {self->number, position_of(self, from), position_of(self, to),
                                   self->tile_bases, self->tile_bases};
        for (size_t i = 0; i < SL_COUNT_OF(fields); i++) {
            add_number(&self->raw, fields[i], 4);
        }
        add_number(&self->raw, FIXED_STEP, 2);
        add_number(&self->raw, to - from, 2);
        for (size_t tile = from; tile < to; tile++) {
            float_to_le(self->values[tile], encoded + 4 * (tile - from));
        }
        sl_buffer_add(&self->raw, encoded, 4 * (to - from));
        SL_TRY(end_block(self, from, to, into, error));
        merge(total, all);
        into->records++;
    }
out:
    return status;
}

static sl_status pack_summaries(packer *self, size_t tiles, part *into, sl_error *error)
{
    sl_status status = SL_OK;

    for (size_t from = 0, to = 0; from < self->count; from = to) {
        to = SL_MIN(from + tiles * SUMMARIES_PER_BLOCK, self->count);
        for (size_t first = from; first < to; first += tiles) {
            size_t past = SL_MIN(first + tiles, to);
            summary all = summarize(self, first, past);
            add_number(&self->raw, self->number, 4);
            add_number(&self->raw, position_of(self, first), 4);
            add_number(&self->raw, position_of(self, past), 4);
            add_number(&self->raw, (uint64_t)all.bases, 4);
            add_float(&self->raw, all.min);
            add_float(&self->raw, all.max);
            add_float(&self->raw, all.sum);
            add_float(&self->raw, all.squares);
            into->records++;
        }
        SL_TRY(end_block(self, from, to, into, error));
    }
out:
    return status;
}

static size_t tiles_at(size_t level)
{
    return level ? ZOOM * tiles_at(level - 1) : 1;
}

/* A tile may not reach past the chromosome's end, so a last, partial one is left out. */
sl_status sl_bigwig_add(sl_bigwig *bigwig, size_t chromosome, const float *values, size_t count,
                        sl_error *error)
{
    sl_status status = SL_OK;
    uint32_t length = length_of(bigwig, chromosome);
    packer self = {.number = bigwig->number[chromosome],
                   .length = length,
                   .tile_bases = bigwig->tile_bases,
                   .values = values,
                   .count = SL_MIN(count, length / bigwig->tile_bases),
                   .compressor = libdeflate_alloc_compressor(1)};
    part *parts = bigwig->parts[chromosome];

    SL_TRY(self.compressor ? SL_OK : sl_fail_memory(error));
    SL_TRY(pack_tiles(&self, &parts[0], &bigwig->totals[chromosome], error));
    for (size_t level = 1; level < LEVELS && parts[0].records > 0; level++) {
        SL_TRY(pack_summaries(&self, tiles_at(level), &parts[level], error));
    }
out:
    libdeflate_free_compressor(self.compressor);
    sl_buffer_free(&self.raw);
    return status;
}

/* Where a level lies in the file. It begins with the count of its records. */
typedef struct {
    uint64_t start, data, index, end;
    size_t blocks, records;
} layout;

static layout lay_out(const sl_bigwig *self, size_t level, uint64_t start)
{
    layout found = {.start = start, .data = start + (level ? 4 : 8)};

    found.index = found.data;
    for (size_t i = 0; i < self->genome->chromosomes.count; i++) {
        found.index += self->parts[i][level].bytes.length;
        found.blocks += self->parts[i][level].blocks.count;
        found.records += self->parts[i][level].records;
    }
    found.end = found.index + INDEX_HEADER + NODE_HEADER + INDEX_ENTRY * found.blocks;
    return found;
}

static void add_leaf_header(sl_buffer *to, size_t entries)
{
    add_number(to, 1, 2);
    add_number(to, entries, 2);
}

static void add_names(const sl_bigwig *self, sl_buffer *to)
{
    const sl_chromosome *chromosomes = self->genome->chromosomes.items;
    size_t count = self->genome->chromosomes.count;
    size_t width = 0;

    for (size_t i = 0; i < count; i++) {
        width = SL_MAX(width, strlen(chromosomes[i].name));
    }
    add_number(to, NAMES_MAGIC, 4);
    add_number(to, count, 4);
    add_number(to, width, 4);
    add_number(to, 8, 4); /* the bytes of a number and a length */
    add_number(to, count, 8);
    add_number(to, 0, 8);
    add_leaf_header(to, count);
    for (size_t i = 0; i < count; i++) {
        const char *name = chromosomes[self->by_name[i]].name;
        sl_buffer_add_text(to, name);
        for (size_t k = strlen(name); k < width; k++) {
            add_number(to, 0, 1);
        }
        add_number(to, i, 4);
        add_number(to, length_of(self, self->by_name[i]), 4);
    }
}

static void add_headers(const sl_bigwig *self, const layout levels[LEVELS], sl_buffer *to)
{
    uint64_t summary_at = HEADER + (LEVELS - 1) * ZOOM_HEADER;
    summary total = {0};

    add_number(to, FILE_MAGIC, 4);
    add_number(to, FORMAT_VERSION, 2);
    add_number(to, LEVELS - 1, 2);
    add_number(to, summary_at + TOTAL_SUMMARY, 8);
    add_number(to, levels[0].start, 8);
    add_number(to, levels[0].index, 8);
    add_number(to, 0, 4); /* these two describe the fields of a bigBed file */
    add_number(to, 0, 8);
    add_number(to, summary_at, 8);
    add_number(to, MAX_BLOCK, 4);
    add_number(to, 0, 8);
    for (size_t level = 1; level < LEVELS; level++) {
        add_number(to, tiles_at(level) * self->tile_bases, 8);
        add_number(to, levels[level].start, 8);
        add_number(to, levels[level].index, 8);
    }
    for (size_t i = 0; i < self->genome->chromosomes.count; i++) {
        merge(&total, self->totals[i]);
    }
    add_number(to, (uint64_t)total.bases, 8);
    add_double(to, total.min);
    add_double(to, total.max);
    add_double(to, total.sum);
    add_double(to, total.squares);
}

static void add_index(const sl_bigwig *self, size_t level, layout place, sl_buffer *to)
{
    size_t last = self->genome->chromosomes.count - 1;
    uint64_t offset = place.data;

    add_number(to, INDEX_MAGIC, 4);
    add_number(to, SL_MAX(place.blocks, 1), 4);
    add_number(to, place.blocks, 8);
    add_number(to, 0, 8); /* from the first chromosome's first base */
    add_number(to, last, 4);
    add_number(to, length_of(self, self->by_name[last]), 4);
    add_number(to, place.index, 8);
    add_number(to, 1, 8); /* blocks per entry */
    add_leaf_header(to, place.blocks);
    for (size_t i = 0; i <= last; i++) {
        const part *own = &self->parts[self->by_name[i]][level];
        for (size_t k = 0; k < own->blocks.count; k++) {
            block one = own->blocks.items[k];
            add_number(to, i, 4);
            add_number(to, one.start, 4);
            add_number(to, i, 4);
            add_number(to, one.end, 4);
            add_number(to, offset, 8);
            add_number(to, one.size, 8);
            offset += one.size;
        }
    }
}

static void write_buffer(sl_writer *writer, const sl_buffer *bytes)
{
    sl_write(writer, sl_buffer_text(bytes), bytes->length);
}

sl_status sl_bigwig_write(const sl_bigwig *bigwig, sl_writer *writer, sl_error *error)
{
    sl_status status = SL_OK;
    sl_buffer names = {0};
    sl_buffer bytes = {0};
    layout levels[LEVELS];

    add_names(bigwig, &names);
    uint64_t start = HEADER + (LEVELS - 1) * ZOOM_HEADER + TOTAL_SUMMARY + names.length;
    for (size_t level = 0; level < LEVELS; start = levels[level++].end) {
        levels[level] = lay_out(bigwig, level, start);
        if (SL_MAX(levels[level].blocks, bigwig->genome->chromosomes.count) > UINT16_MAX) {
            SL_FAIL(SL_TOO_LARGE, "the genome has too many sequences for %s\n%s",
                    sl_writer_name(writer), "Leave out its short scaffolds.");
        }
    }
    add_headers(bigwig, levels, &bytes);
    sl_buffer_add(&bytes, sl_buffer_text(&names), names.length);
    for (size_t level = 0; level < LEVELS; level++) {
        add_number(&bytes, levels[level].records, levels[level].data - levels[level].start);
        write_buffer(writer, &bytes);
        SL_TRY(sl_buffer_check(&bytes, error));
        sl_buffer_clear(&bytes);
        for (size_t i = 0; i < bigwig->genome->chromosomes.count; i++) {
            write_buffer(writer, &bigwig->parts[bigwig->by_name[i]][level].bytes);
        }
        add_index(bigwig, level, levels[level], &bytes);
    }
    add_number(&bytes, FILE_MAGIC, 4);
    write_buffer(writer, &bytes);
    SL_TRY(sl_buffer_check(&names, error));
    SL_TRY(sl_buffer_check(&bytes, error));
out:
    sl_buffer_free(&bytes);
    sl_buffer_free(&names);
    return status;
}
