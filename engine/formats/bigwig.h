/* Writing a bigWig file (Kent et al. 2010) of values in tiles of one width. It is indexed and has
 * zoom levels, so that IGV and the UCSC browser open it. It is held in memory, compressed, until it
 * is written. */
#ifndef SL_FORMATS_BIGWIG_H
#define SL_FORMATS_BIGWIG_H

#include "engine/formats/genome.h"
#include "engine/formats/writer.h"

typedef struct sl_bigwig sl_bigwig;

/* `genome` must outlive it. Free it even if this fails. */
sl_status sl_bigwig_create(const sl_genome *genome, uint32_t tile_bases, sl_bigwig **bigwig,
                           sl_error *error);
/* NULL is fine. */
void sl_bigwig_free(sl_bigwig *bigwig);

/* Adds a chromosome's values, from its first tile on. Long stretches of zeros are left out. Each
 * chromosome is added once at most, in any order; different ones may be added at the same time. */
sl_status sl_bigwig_add(sl_bigwig *bigwig, size_t chromosome, const float *values, size_t count,
                        sl_error *error);

sl_status sl_bigwig_write(const sl_bigwig *bigwig, sl_writer *writer, sl_error *error);

#endif
