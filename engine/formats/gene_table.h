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
    bool protein_coding; /* the file says so; set with the label */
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

/* The index of the name's key, or SL_NONE. */
size_t sl_gene_table_find(const sl_gene_table *genes, const char *name);

#endif
