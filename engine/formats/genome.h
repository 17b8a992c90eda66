/* Chromosomes, found by name across files, and the bins into which they are cut. */
#ifndef SL_FORMATS_GENOME_H
#define SL_FORMATS_GENOME_H

#include <stdbool.h>
#include <stdint.h>

#include "engine/base/array.h"
#include "engine/base/buffer.h"
#include "engine/base/names.h"

/* From 0 and half-open, in bases. */
typedef struct {
    int64_t start, end;
} sl_span;

/* Past any chromosome, and far from overflow. */
#define SL_MAX_POSITION ((int64_t)1 << 40)

typedef struct {
    char *name; /* as first seen */
    int64_t length;
    size_t first_bin, bin_count;
} sl_chromosome;

/* All zero is empty. */
typedef struct {
    SL_ARRAY(sl_chromosome) chromosomes;
    SL_ARRAY(sl_span) bins; /* by chromosome, then by position */
    sl_names keys;
} sl_genome;

/* Whether the text is a position. `decimal_mark` is as for sl_number_parse; if it leaves 25.000
 * open, the mark is one between thousands. */
bool sl_position_parse(const char *text, char *decimal_mark, int64_t *position);

/* Reads chr1 or chr1:1000-2000 as samtools does: from 1, and with both ends. Free `chromosome` even
 * if this fails. */
sl_status sl_region_parse(const char *text, char **chromosome, sl_span *span, sl_error *error);

/* The part of a chromosome's name by which it is matched. */
const char *sl_genome_key(const char *name);

/* The chromosome's index, or SL_NONE. "chr1" matches "1" and "Chr1", and "chrM" matches "MT". */
size_t sl_genome_find(const sl_genome *genome, const char *name);

/* Sets `index` to the chromosome's, adding it if it is new. */
sl_status sl_genome_add(sl_genome *genome, const char *name, int64_t length, size_t *index,
                        sl_error *error);

/* Gives the last chromosome another bin. */
sl_status sl_genome_add_bin(sl_genome *genome, sl_span bin, sl_error *error);

/* The chromosome's first bin that ends after `position`, or the one past its last. */
size_t sl_genome_bin_from(const sl_genome *genome, size_t chromosome, int64_t position);

/* Adds the first few names to `text` and returns it, for messages. */
const char *sl_genome_list(const sl_genome *genome, sl_buffer *text);

void sl_genome_free(sl_genome *genome);

#endif
