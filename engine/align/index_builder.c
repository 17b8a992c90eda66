#include "engine/align/index_builder.h"

#include <fnmatch.h>
#include <libdeflate.h>
#include <minimap.h>
#include <mmpriv.h>

#include "engine/align/index_layout.h"
#include "engine/base/array.h"
#include "engine/base/keyed.h"
#include "engine/base/names.h"
#include "engine/base/parallel.h"
#include "engine/base/pipeline.h"
#include "engine/formats/sequences.h"

enum {
    PARTITIONS = 1 << SL_INDEX_PARTITION_BITS,
    PIECE = 1 << 19, /* bases that one thread sketches at a time */
    /* With this many of its neighbours' bases, a piece has the minimizers of the whole contig. */
    MARGIN = 2 * (SL_INDEX_K + SL_INDEX_WINDOW),
    SEEDS_PER_SLOT = 8,
    BYTES_PER_SEED = sizeof(uint64_t) + sizeof(uint32_t),
    WRITE_SIZE = 8 << 20,
};
/* The fractions of the work that are done after sketching and after sorting. */
static const double SKETCHED = 0.6, SORTED = 0.9;

/* The seeds that share their top bits. */
typedef struct {
    SL_ARRAY(uint64_t) positions;
    SL_ARRAY(uint32_t) keys;
} partition;

typedef struct {
    uint32_t contig;
    size_t start, length;
    size_t before; /* bases of the margin that `letters` begins with */
    SL_ARRAY(char) letters;
    bool has_seeds;
    SL_ARRAY(uint32_t) packed;
    mm128_v minimizers;
} piece;

typedef struct {
    const sl_file *fasta;
    sl_index_effort effort;
    sl_scratch *file;
    sl_index_trailer trailer;

    sl_sequences *reader;
    sl_sequence *contig; /* that is being cut into pieces, */
    size_t taken;        /* and how far */
    sl_names names;
    SL_ARRAY(uint32_t) lengths;
    piece *pieces; /* [slot] */
    partition partitions[PARTITIONS];
} builder;

bool sl_contig_is_alternate(const char *name)
{
    static const char *const patterns[] = {"chr*_alt",   "chr*_fix",    "chr*_hap[0-9]", "HLA-*",
                                           "CHR_H[GS]*", "HSCHR*_CTG*", "HG*_PATCH"};

    for (size_t i = 0; i < SL_COUNT_OF(patterns); i++) {
        if (fnmatch(patterns[i], name, 0) == 0) {
            return true;
        }
    }
    return false;
}

static sl_status advance(const builder *self, double fraction, sl_error *error)
{
    return self->effort.advance(self->effort.context, fraction, error);
}

static sl_status put(builder *self, const void *bytes, size_t size, sl_error *error)
{
    sl_status status = SL_OK;

    for (size_t done = 0; done < size; done += WRITE_SIZE) {
        const char *part = (const char *)bytes + done;
        size_t length = SL_MIN(size - done, WRITE_SIZE);
        self->trailer.checksum = libdeflate_crc32((uint32_t)self->trailer.checksum, part, length);
        SL_TRY(sl_scratch_append(self->file, part, length, NULL, error));
        SL_TRY(advance(self, 0, error));
    }
out:
    return status;
}

/* Passes over sequences without bases, which a BAM file cannot list. */
static sl_status next_contig(builder *self, sl_error *error)
{
    sl_status status = SL_OK;
    size_t index = 0;

    do {
        SL_TRY(sl_sequences_next(self->reader, &self->contig, error));
    } while (self->contig && self->contig->length == 0);
    self->taken = 0;
    if (!self->contig) {
        return SL_OK;
    }
    SL_TRY(sl_names_add(&self->names, self->contig->name, &index, error));
    if (index < self->lengths.count) {
        SL_FAIL(SL_BAD_INPUT, "%s, line %zu: a second sequence is named %.80s\n%s",
                self->fasta->name, self->contig->line, self->contig->name,
                "Remove one of them, or rename it.");
    }
    SL_PUSH(self->lengths, (uint32_t)self->contig->length);
out:
    return status;
}

static sl_status take_piece(void *context, sl_batch batch, bool *found, sl_error *error)
{
    builder *self = context;
    piece *own = &self->pieces[batch.slot];
    sl_status status = SL_OK;

    if (!self->contig || self->taken == self->contig->length) {
        SL_TRY(next_contig(self, error));
    }
    *found = self->contig != NULL;
    if (!self->contig) {
        return SL_OK;
    }
    own->contig = (uint32_t)self->lengths.count - 1;
    own->has_seeds = !sl_contig_is_alternate(self->contig->name);
    own->start = self->taken;
    own->length = SL_MIN(self->contig->length - own->start, PIECE);
    own->before = SL_MIN(own->start, MARGIN);
    self->taken += own->length;
    size_t after = SL_MIN(self->contig->length - self->taken, MARGIN);
    own->letters.count = 0;
    SL_APPEND(own->letters, self->contig->bases + own->start - own->before,
              own->before + own->length + after);
    SL_TRY(advance(self, SKETCHED * sl_sequences_progress(self->reader), error));
out:
    return status;
}

static sl_status sketch_piece(void *context, sl_batch batch, sl_error *error)
{
    const builder *self = context;
    piece *own = &self->pieces[batch.slot];
    sl_status status = SL_OK;
    const uint8_t *letters = (const uint8_t *)own->letters.items + own->before;

    own->packed.count = sl_index_padded(own->length) / 8;
    SL_RESERVE(own->packed, own->packed.count);
    for (size_t word = 0; word < own->packed.count; word++) {
        uint32_t codes = 0;
        for (size_t i = 8 * word; i < SL_MIN(8 * word + 8, own->length); i++) {
            codes |= (uint32_t)seq_nt4_table[letters[i]] << i % 8 * 4;
        }
        own->packed.items[word] = codes;
    }
    own->minimizers.n = 0;
    if (own->has_seeds) {
        mm_sketch(NULL, own->letters.items, (int)own->letters.count, SL_INDEX_WINDOW, SL_INDEX_K,
                  own->contig, false, &own->minimizers);
    }
out:
    return status;
}

static sl_status check_size(const builder *self, sl_error *error)
{
    uint64_t bytes = self->trailer.seeds * BYTES_PER_SEED + self->trailer.bases / 2;

    if (self->trailer.seeds > UINT32_MAX) {
        return sl_fail(error, SL_TOO_LARGE, "%s is longer than the limit of about 25 Gb\n%s",
                       self->fasta->name, "Align the reads with another program, and give BAMs.");
    }
    if (bytes > self->effort.memory_limit) {
        return sl_fail(
            error, SL_TOO_LARGE,
            "the index of %s would take more than the %.3g GB of memory that a job may "
            "use\nAllow 3 GB for each Gb of the genome, or align elsewhere and give BAMs.",
            self->fasta->name, (double)self->effort.memory_limit / 1e9);
    }
    return SL_OK;
}

static sl_status keep_piece(void *context, sl_batch batch, sl_error *error)
{
    builder *self = context;
    const piece *own = &self->pieces[batch.slot];
    sl_status status = SL_OK;

    for (size_t i = 0; i < own->minimizers.n; i++) {
        /* x is minimizer << 8 | span, and y is contig << 32 | last base << 1 | strand. */
        mm128_t found = own->minimizers.a[i];
        size_t last_base = (uint32_t)found.y >> 1;
        if (last_base >= own->before && last_base < own->before + own->length) {
            uint64_t seed = sl_index_seed(found.x >> 8);
            partition *into = &self->partitions[seed >> 32];
            SL_PUSH(into->positions, found.y + ((own->start - own->before) << 1));
            SL_PUSH(into->keys, (uint32_t)seed);
            self->trailer.seeds++;
        }
    }
    self->trailer.bases += 8 * own->packed.count;
    SL_TRY(check_size(self, error));
    SL_TRY(put(self, own->packed.items, own->packed.count * sizeof(uint32_t), error));
out:
    return status;
}

static sl_status sort_partition(void *context, size_t index, int thread, sl_error *error)
{
    builder *self = context;
    partition *own = &self->partitions[index];
    sl_status status = SL_OK;
    sl_keyed *seeds = NULL;

    (void)thread;
    SL_TRY(advance(self, SKETCHED + (SORTED - SKETCHED) * (double)index / PARTITIONS, error));
    SL_ALLOC(seeds, own->keys.count);
    for (size_t i = 0; i < own->keys.count; i++) {
        seeds[i] = (sl_keyed){own->keys.items[i], own->positions.items[i]};
    }
    SL_TRY(sl_sort_keyed(seeds, own->keys.count, NULL, NULL, error));
    for (size_t i = 0; i < own->keys.count; i++) {
        own->keys.items[i] = (uint32_t)seeds[i].key;
        own->positions.items[i] = seeds[i].value;
    }
out:
    free(seeds);
    return status;
}

/* Memory is freed as it is written, so that the file's pages can take its place. */
static sl_status put_seeds(builder *self, sl_error *error)
{
    sl_status status = SL_OK;

    for (size_t i = 0; i < PARTITIONS; i++) {
        partition *own = &self->partitions[i];
        SL_TRY(advance(self, SORTED + (1 - SORTED) * (double)i / PARTITIONS, error));
        SL_TRY(put(self, own->positions.items, own->positions.count * sizeof(uint64_t), error));
        free(own->positions.items);
        own->positions.items = NULL;
    }
    for (size_t i = 0; i < PARTITIONS; i++) {
        const partition *own = &self->partitions[i];
        SL_TRY(put(self, own->keys.items, own->keys.count * sizeof(uint32_t), error));
    }
out:
    return status;
}

static sl_status put_directory(builder *self, sl_error *error)
{
    sl_status status = SL_OK;
    uint32_t *starts = NULL; /* of one partition's slots */
    uint32_t first = 0;
    int bits = 0;

    while ((uint64_t)SEEDS_PER_SLOT * PARTITIONS << bits < self->trailer.seeds) {
        bits++;
    }
    self->trailer.slot_bits = SL_INDEX_PARTITION_BITS + (uint64_t)bits;
    SL_ALLOC(starts, (size_t)1 << bits);
    for (const partition *own = self->partitions; own < self->partitions + PARTITIONS; own++) {
        size_t seed = 0;
        for (uint64_t slot = 0; slot < (uint64_t)1 << bits; slot++) {
            while (seed < own->keys.count && own->keys.items[seed] < slot << (32 - bits)) {
                seed++;
            }
            starts[slot] = first + (uint32_t)seed;
        }
        first += (uint32_t)own->keys.count;
        SL_TRY(put(self, starts, sizeof *starts << bits, error));
    }
    SL_TRY(put(self, &first, sizeof first, error));
out:
    free(starts);
    return status;
}

static sl_status put_contigs_and_trailer(builder *self, sl_error *error)
{
    sl_status status = SL_OK;
    sl_index_trailer *trailer = &self->trailer;

    SL_TRY(put(self, self->lengths.items, self->lengths.count * sizeof(uint32_t), error));
    for (; trailer->contigs < self->names.count; trailer->contigs++) {
        const char *name = self->names.items[trailer->contigs];
        trailer->names_size += strlen(name) + 1;
        SL_TRY(put(self, name, strlen(name) + 1, error));
    }
    SL_TRY(put(self, trailer, offsetof(sl_index_trailer, checksum), error));
    SL_TRY(
        sl_scratch_append(self->file, &trailer->checksum, sizeof trailer->checksum, NULL, error));
out:
    return status;
}

static sl_status sketch_reference(builder *self, sl_error *error)
{
    sl_status status = SL_OK;
    size_t slots = sl_pipeline_slots(self->effort.threads);

    SL_ALLOC(self->pieces, slots);
    SL_TRY(sl_sequences_open(self->fasta, &self->reader, error));
    SL_TRY(sl_pipeline_run(&(sl_pipeline){0, take_piece, sketch_piece, keep_piece, self},
                           self->effort.threads, error));
    if (self->trailer.seeds == 0) {
        SL_FAIL(SL_BAD_INPUT, "%s holds no sequence that reads could be aligned to\n%s",
                self->fasta->name, "Give the genome's FASTA file.");
    }
out:
    sl_sequences_close(self->reader);
    for (size_t i = 0; self->pieces && i < slots; i++) {
        free(self->pieces[i].letters.items);
        free(self->pieces[i].packed.items);
        free(self->pieces[i].minimizers.a);
    }
    free(self->pieces);
    return status;
}

sl_status sl_index_build(const sl_file *fasta, sl_index_effort effort, sl_scratch *file,
                         sl_error *error)
{
    sl_status status = SL_OK;
    builder self = {.fasta = fasta, .effort = effort, .file = file};

    SL_TRY(sketch_reference(&self, error));
    SL_TRY(sl_parallel_for(effort.threads, PARTITIONS, sort_partition, &self, error));
    SL_TRY(put_seeds(&self, error));
    SL_TRY(put_directory(&self, error));
    SL_TRY(put_contigs_and_trailer(&self, error));
out:
    for (size_t i = 0; i < PARTITIONS; i++) {
        free(self.partitions[i].positions.items);
        free(self.partitions[i].keys.items);
    }
    sl_names_free(&self.names);
    free(self.lengths.items);
    return status;
}
