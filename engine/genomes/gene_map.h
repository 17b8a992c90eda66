/* Where the genes of an expression matrix lie, and where the chromosomes' arms meet. It follows the
 * parameter `assembly` and the roles `genes` and `bands`, and never joins two assemblies' tables.
 */
#ifndef SL_GENOMES_GENE_MAP_H
#define SL_GENOMES_GENE_MAP_H

#include "engine/formats/gene_table.h"
#include "engine/formats/matrix.h"
#include "engine/genomes/assembly.h"
#include "engine/run.h"

typedef struct {
    int64_t centromere; /* the end of the p arm, or 0 */
    int64_t end;        /* of the last band, or 0 */
} sl_arms;

/* All zero is empty. */
typedef struct {
    sl_gene_table table;
    sl_arms *arms;                     /* [chromosome of the table] */
    const sl_known_assembly *assembly; /* NULL if unknown */
    const char *evidence;              /* what told the assembly; NULL if nothing has */
    char name[128];                    /* of the table, for messages */
} sl_gene_map;

/* Reads the files. With built-in genes the species may still be open, and the table then serves
 * only to tell genes' names from cells'. Free the map even if this fails. */
sl_status sl_gene_map_open(sl_run *run, sl_gene_map *map, sl_error *error);

/* Decides the species from the first matrix, and sets the summary. It may replace the table. */
sl_status sl_gene_map_settle(sl_run *run, const sl_count_matrix *matrix, const char *file,
                             sl_gene_map *map, sl_error *error);

void sl_gene_map_free(sl_gene_map *map);

#endif
