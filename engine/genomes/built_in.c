/* build.mjs writes each table as gzipped text, in order of position. A line holds five words: the
 * chromosome, the distance from the previous start on it, the length, the name, and the kind. The
 * kind is a band's stain, or "coding" or "other" for a gene. A line of a species' table of names
 * holds a chromosome, a symbol, and that gene's other names. One of the table of expression holds a
 * symbol and two TPMs. */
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

static sl_status add_chromosomes(sl_genome *genome, sl_error *error)
{
    sl_status status = SL_OK;
    size_t index = 0;

    for (int number = 1; number <= SL_MAX_AUTOSOMES; number++) {
        char name[16];
        snprintf(name, sizeof name, "chr%d", number);
        SL_TRY(sl_genome_add(genome, name, 0, &index, error));
    }
    SL_TRY(sl_genome_add(genome, "chrX", 0, &index, error));
    SL_TRY(sl_genome_add(genome, "chrY", 0, &index, error));
out:
    return status;
}

sl_status sl_built_in_gene_table(const sl_known_assembly *assembly, sl_gene_table *table,
                                 sl_error *error)
{
    sl_status status = SL_OK;
    sl_annotation annotation = {.assembly = assembly};

    SL_TRY(add_chromosomes(&table->genome, error));
    SL_TRY(sl_annotation_init(&annotation, table->genome.chromosomes.count, error));
    SL_TRY(sl_built_in_add(SL_BUILT_IN_GENES, &table->genome, &annotation, error));
    for (size_t i = 0; i < annotation.chromosome_count; i++) {
        const sl_chromosome_annotation *on = sl_annotation_of(&annotation, i);
        for (size_t k = 0; k < on->genes.count; k++) {
            const sl_gene *gene = &on->genes.items[k];
            SL_TRY(sl_gene_table_add(table, gene->name, table->genome.chromosomes.items[i].name,
                                     gene->span, error));
        }
    }
out:
    sl_annotation_free(&annotation);
    return status;
}

/* An older assembly's table may have the gene under any of the line's names. */
static sl_status add_names(char *line, sl_gene_table *table, sl_error *error)
{
    enum { MAX_NAMES = 32 };
    sl_status status = SL_OK;
    size_t chromosome = sl_genome_find(&table->genome, strsep(&line, " "));
    const char *names[MAX_NAMES];
    size_t count = 0;
    size_t key = SL_NONE;

    while (line && count < MAX_NAMES) {
        names[count++] = strsep(&line, " ");
    }
    for (size_t i = 0; i < count && key == SL_NONE; i++) {
        key = sl_gene_table_find(table, names[i]);
        key = key != SL_NONE && table->places.items[key].chromosome == chromosome ? key : SL_NONE;
    }
    for (size_t i = 0; i < count && key != SL_NONE; i++) {
        SL_TRY(sl_gene_table_add_name(table, key, names[i], error));
    }
out:
    return status;
}

sl_status sl_built_in_add_names(const sl_known_assembly *assembly, sl_gene_table *table,
                                sl_error *error)
{
    sl_status status = SL_OK;
    char name[64];
    char *text = NULL;

    snprintf(name, sizeof name, "%s.names.gz", assembly->species);
    const sl_embedded *file = sl_embedded_find(sl_embedded_genomes, name);
    SL_TRY(file ? unpack(file, &text, error) : SL_OK);
    for (char *rest = text; rest && *rest;) {
        SL_TRY(add_names(strsep(&rest, "\n"), table, error));
    }
out:
    free(text);
    return status;
}

sl_status sl_built_in_expression(const sl_names *keys, sl_healthy_expression *tpm, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_embedded *file = sl_embedded_find(sl_embedded_genomes, "human.expression.gz");
    char *text = NULL;

    SL_TRY(file ? unpack(file, &text, error) : SL_OK);
    for (char *rest = text; rest && *rest;) {
        size_t key = sl_names_find(keys, strsep(&rest, " "));
        char *value = strsep(&rest, "\n");
        if (key != SL_NONE && value) {
            tpm[key].highest = strtod(value, &value);
            tpm[key].tenth = strtod(value, NULL);
        }
    }
out:
    free(text);
    return status;
}
