#include "engine/align/reference_index.h"

#include <libdeflate.h>
#include <minimap.h>
#include <sys/mman.h>

#include "engine/align/index_layout.h"
#include "engine/base/bisect.h"

enum { CHECK_SIZE = 8 << 20 };

struct sl_reference_index {
    mm_idx_t minimap; /* first, so that look_up_seed finds the rest; it has no hash tables */
    void *bytes;
    size_t size;
    const uint64_t *positions;
    const uint32_t *keys, *directory;
    int slot_shift;
    sl_genome contigs;
};

/* minimap2 reads an index's seeds only through mm_idx_get. The linker's --wrap (see configure.ac)
 * sends those calls here, and gives the library's own function the name below. Without that flag
 * the name stays undefined, and so is NULL. */
const uint64_t *look_up_in_tables(const mm_idx_t *index, uint64_t minimizer,
                                  int *count) __asm__("__real_mm_idx_get") __attribute__((weak));
const uint64_t *look_up_seed(const mm_idx_t *index, uint64_t minimizer,
                             int *count) __asm__("__wrap_mm_idx_get");

const uint64_t *look_up_seed(const mm_idx_t *index, uint64_t minimizer, int *count)
{
    if (index->B) {
        return look_up_in_tables(index, minimizer, count);
    }
    const sl_reference_index *self = (const sl_reference_index *)index;
    uint64_t seed = sl_index_seed(minimizer);
    const uint32_t *slot = self->directory + (seed >> self->slot_shift);
    size_t first = slot[0];

    __builtin_prefetch(self->positions + first);
    SL_BISECT(first, slot[1], self->keys[first] < (uint32_t)seed);
    size_t end = first;
    SL_BISECT(end, slot[1], self->keys[end] == (uint32_t)seed);
    *count = (int)(end - first);
    return *count ? self->positions + first : NULL;
}

/* Sets `trailer` and `sound` if the checksum holds. This also brings the file into memory. */
static sl_status check_file(const sl_reference_index *self, sl_index_effort effort,
                            sl_index_trailer *trailer, bool *sound, sl_error *error)
{
    sl_status status = SL_OK;
    const char *bytes = self->bytes;
    size_t checked = self->size - sizeof trailer->checksum;
    uint32_t checksum = 0;

    for (size_t done = 0; done < checked; done += CHECK_SIZE) {
        checksum = libdeflate_crc32(checksum, bytes + done, SL_MIN(checked - done, CHECK_SIZE));
        SL_TRY(effort.advance(effort.context, (double)done / (double)checked, error));
    }
    memcpy(trailer, bytes + self->size - sizeof *trailer, sizeof *trailer);
    *sound = trailer->checksum == checksum && trailer->contigs > 0;
out:
    return status;
}

static sl_status find_parts(sl_reference_index *self, const sl_index_trailer *trailer,
                            sl_error *error)
{
    sl_status status = SL_OK;
    uint64_t offset = 0;

    self->minimap = (mm_idx_t){.k = SL_INDEX_K,
                               .w = SL_INDEX_WINDOW,
                               .n_seq = (uint32_t)trailer->contigs,
                               .S = self->bytes};
    self->positions = (const uint64_t *)self->bytes + trailer->bases / SL_INDEX_ALIGNMENT;
    self->keys = (const uint32_t *)(self->positions + trailer->seeds);
    self->directory = self->keys + trailer->seeds;
    self->slot_shift = SL_INDEX_SEED_BITS - (int)trailer->slot_bits;
    const uint32_t *lengths = self->directory + ((size_t)1 << trailer->slot_bits) + 1;
    char *name = (char *)(lengths + trailer->contigs);

    SL_ALLOC(self->minimap.seq, trailer->contigs);
    for (size_t i = 0; i < trailer->contigs; i++) {
        self->minimap.seq[i] = (mm_idx_seq_t){.name = name, .offset = offset, .len = lengths[i]};
        SL_PUSH(self->contigs.chromosomes, (sl_chromosome){.name = name, .length = lengths[i]});
        offset += sl_index_padded(lengths[i]);
        name += strlen(name) + 1;
    }
out:
    return status;
}

sl_status sl_reference_index_open(const sl_scratch *file, sl_index_effort effort,
                                  sl_reference_index **index, sl_error *error)
{
    sl_status status = SL_OK;
    sl_reference_index *self = NULL;
    sl_index_trailer trailer;
    bool sound = false;

    *index = NULL;
    if (!look_up_in_tables) {
        SL_FAIL(SL_INTERNAL, "this program cannot align reads\nLink it with --wrap=mm_idx_get.");
    }
    if (file->size < sizeof trailer) {
        return SL_OK;
    }
    SL_ALLOC(self, 1);
    self->size = file->size;
    SL_TRY(sl_scratch_map(file, &self->bytes, error));
    SL_TRY(check_file(self, effort, &trailer, &sound, error));
    if (sound) {
        SL_TRY(find_parts(self, &trailer, error));
        *index = self;
        self = NULL;
    }
out:
    sl_reference_index_close(self);
    return status;
}

void sl_reference_index_close(sl_reference_index *index)
{
    if (!index) {
        return;
    }
    if (index->bytes) {
        munmap(index->bytes, index->size);
    }
    free(index->minimap.seq);
    free(index->contigs.chromosomes.items);
    free(index);
}

uint64_t sl_reference_index_bytes(const sl_reference_index *index)
{
    return index->size;
}

const sl_genome *sl_reference_index_contigs(const sl_reference_index *index)
{
    return &index->contigs;
}

const void *sl_reference_index_for_minimap(const sl_reference_index *index)
{
    return &index->minimap;
}
