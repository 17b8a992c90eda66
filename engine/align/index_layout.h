/* The file that holds a reference's index for short reads. It is used where it lies, mapped into
 * memory. Its parts follow each other in this order, in the machine's own byte order:
 *
 *   bases      uint32[bases / 8]   four bits per base, as minimap2 packs them
 *   positions  uint64[seeds]       as minimap2 codes them, sorted by seed and then by position
 *   keys       uint32[seeds]       the low 32 bits of each position's seed
 *   directory  uint32[slots + 1]   the first seed that begins with each value of the top bits
 *   lengths    uint32[contigs]
 *   names      char[names_size]    each is terminated
 *   trailer
 */
#ifndef SL_ALIGN_INDEX_LAYOUT_H
#define SL_ALIGN_INDEX_LAYOUT_H

#include <stdint.h>

/* Part of the name of a cached file. Change it with anything that changes the file's bytes. */
#define SL_INDEX_VERSION "sr1"

enum {
    SL_INDEX_K = 21, /* these two are those of minimap2's preset sr */
    SL_INDEX_WINDOW = 11,
    SL_INDEX_SEED_BITS = 2 * SL_INDEX_K,
    SL_INDEX_PARTITION_BITS = SL_INDEX_SEED_BITS - 32,
    SL_INDEX_ALIGNMENT = 16, /* each contig starts at a multiple of this many bases */
};

typedef struct {
    uint64_t bases, seeds, slot_bits, contigs, names_size;
    uint64_t checksum; /* the CRC-32 of all bytes before this field */
} sl_index_trailer;

/* A minimizer is the least of several hashes, so its top bits are mostly zero. This one-to-one
 * mapping spreads the seeds evenly over the directory. */
static inline uint64_t sl_index_seed(uint64_t minimizer)
{
    return minimizer * 0x9E3779B97F4A7C15 & (((uint64_t)1 << SL_INDEX_SEED_BITS) - 1);
}

static inline uint64_t sl_index_padded(uint64_t bases)
{
    return (bases + SL_INDEX_ALIGNMENT - 1) / SL_INDEX_ALIGNMENT * SL_INDEX_ALIGNMENT;
}

#endif
