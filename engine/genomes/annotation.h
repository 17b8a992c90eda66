/* The cytogenetic bands and the genes of a sample's chromosomes. Queries are safe from any thread,
 * and find nothing where nothing is known. */
#ifndef SL_GENOMES_ANNOTATION_H
#define SL_GENOMES_ANNOTATION_H

#include "engine/genomes/assembly.h"

typedef enum {
    SL_STAIN_UNKNOWN,
    SL_STAIN_GNEG,
    SL_STAIN_GPOS,
    SL_STAIN_ACEN,
    SL_STAIN_GVAR,
    SL_STAIN_STALK,
} sl_stain;

/* As UCSC writes it, without a number; NULL if it is unknown. */
const char *sl_stain_name(sl_stain stain);

typedef struct {
    sl_span span;
    const char *name; /* with its arm: q21.31 */
    sl_stain stain;
    int shade; /* of a Giemsa-positive band, in percent; 0 if it is not given */
} sl_cytoband;

typedef struct {
    sl_span span;
    const char *name;
    bool protein_coding;
} sl_gene;

/* Both lists are in order of start. */
typedef struct {
    SL_ARRAY(sl_cytoband) bands;
    SL_ARRAY(sl_gene) genes;
} sl_chromosome_annotation;

/* All zero is empty. */
typedef struct {
    const sl_known_assembly *assembly;     /* NULL if unknown */
    sl_chromosome_annotation *chromosomes; /* [chromosome of the sample's genome] */
    size_t chromosome_count;
    sl_names names; /* owns those of the bands and genes */
} sl_annotation;

/* Where satellite repeats make read depth unreliable. */
typedef enum {
    SL_CHROMATIN_ORDINARY,        /* or unknown */
    SL_CHROMATIN_CENTROMERE,      /* the stain acen */
    SL_CHROMATIN_ACROCENTRIC_ARM, /* the rest of a short arm that has a stalk */
    SL_CHROMATIN_HETEROCHROMATIN, /* the stain gvar elsewhere */
} sl_chromatin;

/* To fill one: init, add in any order, then sort. Names are copied. `stain` is as UCSC writes it.
 */
sl_status sl_annotation_init(sl_annotation *annotation, size_t chromosome_count, sl_error *error);
sl_status sl_annotation_add_band(sl_annotation *annotation, size_t chromosome, sl_span span,
                                 const char *name, const char *stain, sl_error *error);
sl_status sl_annotation_add_gene(sl_annotation *annotation, size_t chromosome, sl_gene gene,
                                 sl_error *error);
void sl_annotation_sort(sl_annotation *annotation);
void sl_annotation_free(sl_annotation *annotation);

/* Never NULL. */
const sl_chromosome_annotation *sl_annotation_of(const sl_annotation *annotation,
                                                 size_t chromosome);

/* NULL if no band holds the position. */
const sl_cytoband *sl_annotation_band_at(const sl_annotation *annotation, size_t chromosome,
                                         int64_t position);

sl_chromatin sl_annotation_chromatin_at(const sl_annotation *annotation, size_t chromosome,
                                        int64_t position);

/* Adds the span's band to `text`, or its first and last: q21.31-q22. */
void sl_annotation_name_bands(const sl_annotation *annotation, size_t chromosome, sl_span span,
                              sl_buffer *text);

/* Adds the genes that overlap the span, with commas between them: the protein-coding ones by
 * position, then the others. After `max_genes` it adds ",..." in place of the rest. */
void sl_annotation_name_genes(const sl_annotation *annotation, size_t chromosome, sl_span span,
                              size_t max_genes, sl_buffer *text);

#endif
