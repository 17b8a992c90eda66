/* Recognising a species from the names of a matrix's genes, and an assembly from genes' places. */
#ifndef SL_GENOMES_SPECIES_H
#define SL_GENOMES_SPECIES_H

#include "engine/formats/gene_table.h"
#include "engine/formats/matrix.h"
#include "engine/genomes/assembly.h"

/* How well a matrix's names fit one species' table, beside another's. */
typedef struct {
    size_t found;     /* in its table */
    size_t exclusive; /* in its table and not in the other */
    size_t by_id;     /* of those, the Ensembl ids */
} sl_species_fit;

/* Returns the index of the table that the names single out, or SL_NONE. */
size_t sl_species_recognise(const sl_gene_table *const tables[2], const sl_count_matrix *matrix,
                            sl_species_fit fits[2]);

/* Sets `assembly` to the one whose built-in genes lie where the table's do, or to NULL. Sets
 * `refutes_named` if many of the table's genes are in `named`, which may be NULL, but elsewhere. */
sl_status sl_assembly_of_genes(const sl_gene_table *genes, const sl_known_assembly *named,
                               const sl_known_assembly **assembly, bool *refutes_named,
                               sl_error *error);

#endif
