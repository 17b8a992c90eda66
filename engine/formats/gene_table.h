/* Where genes lie, from GTF or GFF, BED, inferCNV's four columns, a UCSC table, or any table whose
 * header names a gene, a chromosome, a start and an end. Rows may come in any order. */
#ifndef SL_FORMATS_GENE_TABLE_H
#define SL_FORMATS_GENE_TABLE_H

#include "engine/formats/file.h"
#include "engine/formats/genome.h"

typedef struct {
    size_t chromosome;
    sl_span span;
    /* The gene's symbol as written, or its id if it has none. NULL under the gene's other keys. */
    const char *label;
    bool protein_coding;  /* the file says so; set with the label */
    bool has_other_place; /* a row puts it far away, and not on the other sex chromosome */
    const char *symbol;   /* the key of the gene's symbol, under an id or a synonym; else NULL */
} sl_gene_place;

/* All zero is empty. */
typedef struct {
    sl_genome genome;
    sl_names keys;                  /* of every symbol and id, by sl_gene_key_of */
    SL_ARRAY(sl_gene_place) places; /* [key]: all its rows on its first main chromosome */
    sl_names labels;
} sl_gene_table;

/* Free the table even if this fails. */
sl_status sl_gene_table_read(const sl_file *file, sl_gene_table *genes, sl_error *error);
void sl_gene_table_free(sl_gene_table *genes);

/* Adds a row. */
sl_status sl_gene_table_add(sl_gene_table *genes, const char *name, const char *chromosome,
                            sl_span span, sl_error *error);

/* Makes `name` another name of the gene with that key, unless the table has the name already. */
sl_status sl_gene_table_add_name(sl_gene_table *genes, size_t key, const char *name,
                                 sl_error *error);

/* The index of the name's key, or SL_NONE. */
size_t sl_gene_table_find(const sl_gene_table *genes, const char *name);

#endif
