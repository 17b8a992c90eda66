/* The bands and genes that are compiled into the program. */
#ifndef SL_GENOMES_BUILT_IN_H
#define SL_GENOMES_BUILT_IN_H

#include "engine/formats/gene_table.h"
#include "engine/genomes/annotation.h"

typedef enum { SL_BUILT_IN_BANDS, SL_BUILT_IN_GENES } sl_built_in_table;

/* Adds the rows of the annotation's assembly that lie on the genome's chromosomes. It adds nothing
 * if the assembly is unknown or has no such table. */
sl_status sl_built_in_add(sl_built_in_table table, const sl_genome *genome,
                          sl_annotation *annotation, sl_error *error);

/* Fills an empty table with the assembly's genes by symbol, if it has any. Its chromosomes are
 * always chr1 to chr22, chrX and chrY. Free the table even if this fails. */
sl_status sl_built_in_gene_table(const sl_known_assembly *assembly, sl_gene_table *table,
                                 sl_error *error);

/* Lets the genes of such a table also be found by Ensembl id and by earlier symbols. */
sl_status sl_built_in_add_names(const sl_known_assembly *assembly, sl_gene_table *table,
                                sl_error *error);

/* A gene's median TPM in two of GTEx's healthy human tissues: its highest, and its tenth highest.
 */
typedef struct {
    double highest, tenth;
} sl_healthy_expression;

/* Sets `tpm`, [key], for the genes that are known. `keys` are symbols in capitals. */
sl_status sl_built_in_expression(const sl_names *keys, sl_healthy_expression *tpm, sl_error *error);

#endif
