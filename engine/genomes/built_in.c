/* build.mjs writes each table as gzipped text, in order of position. A line holds five words: the
 * chromosome, the distance from the previous start on it, the length, the name, and the kind. The
 * kind is a band's stain, or "coding" or "other" for a gene. */
#include "engine/genomes/built_in.h"

#include <stdio.h>
#define ZLIB_CONST
#include <zlib.h>

#include "engine/base/embedded.h"

extern const sl_embedded sl_embedded_genomes[];

enum { CHROMOSOME, DISTANCE, LENGTH, NAME, KIND, WORDS };
enum { GZIP_WINDOW_BITS = 16 + MAX_WBITS, GZIP_SIZE_BYTES = 4 };

static sl_status fail_damaged(const sl_embedded *file, sl_error *error)
{
    return sl_fail(error, SL_INTERNAL,
                   "the built-in table %s cannot be read\nBuild or install strandlab again.",
                   file->name);
}

/* Free `text` even if this fails. */
static sl_status unpack(const sl_embedded *file, char **text, sl_error *error)
{
    sl_status status = SL_OK;
    z_stream stream = {.next_in = (const Bytef *)file->data, .avail_in = (uInt)file->size};

    /* A gzip file ends with the size of its content, low byte first. */
    for (size_t i = 1; i <= GZIP_SIZE_BYTES; i++) {
        stream.avail_out = stream.avail_out << 8 | stream.next_in[file->size - i];
    }
    SL_ALLOC(*text, (size_t)stream.avail_out + 1);
    stream.next_out = (Bytef *)*text;
    SL_TRY(inflateInit2(&stream, GZIP_WINDOW_BITS) == Z_OK ? SL_OK : sl_fail_memory(error));
    status = inflate(&stream, Z_FINISH) == Z_STREAM_END ? SL_OK : fail_damaged(file, error);
    inflateEnd(&stream);
out:
    return status;
}

/* Whether a whole line was left. */
static bool next_line(char **rest, const char *words[WORDS])
{
    for (size_t i = 0; i < WORDS; i++) {
        words[i] = strsep(rest, " \n");
        if (!words[i]) {
            return false;
        }
    }
    return true;
}

static sl_status add_rows(sl_built_in_table table, char *text, const sl_genome *genome,
                          sl_annotation *annotation, sl_error *error)
{
    sl_status status = SL_OK;
    const char *words[WORDS];
    const char *previous = "";
    size_t chromosome = SL_NONE;
    sl_span span = {0};

    while (next_line(&text, words)) {
        if (strcmp(words[CHROMOSOME], previous) != 0) {
            previous = words[CHROMOSOME];
            chromosome = sl_genome_find(genome, previous);
            span.start = 0;
        }
        if (chromosome == SL_NONE) {
            continue;
        }
        span.start += strtoll(words[DISTANCE], NULL, 10);
        span.end = span.start + strtoll(words[LENGTH], NULL, 10);
        if (table == SL_BUILT_IN_BANDS) {
            SL_TRY(sl_annotation_add_band(annotation, chromosome, span, words[NAME], words[KIND],
                                          error));
        } else {
            sl_gene gene = {span, words[NAME], strcmp(words[KIND], "coding") == 0};
            SL_TRY(sl_annotation_add_gene(annotation, chromosome, gene, error));
        }
    }
out:
    return status;
}

sl_status sl_built_in_add(sl_built_in_table table, const sl_genome *genome,
                          sl_annotation *annotation, sl_error *error)
{
    sl_status status = SL_OK;
    char name[64];
    char *text = NULL;

    if (!annotation->assembly) {
        return SL_OK;
    }
    snprintf(name, sizeof name, "%s.%s.gz", annotation->assembly->name,
             table == SL_BUILT_IN_BANDS ? "bands" : "genes");
    const sl_embedded *file = sl_embedded_find(sl_embedded_genomes, name);
    if (file) {
        SL_TRY(unpack(file, &text, error));
        SL_TRY(add_rows(table, text, genome, annotation, error));
    }
out:
    free(text);
    return status;
}
