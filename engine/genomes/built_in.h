/* The bands and genes that are compiled into the program. */
#ifndef SL_GENOMES_BUILT_IN_H
#define SL_GENOMES_BUILT_IN_H

#include "engine/genomes/annotation.h"

typedef enum { SL_BUILT_IN_BANDS, SL_BUILT_IN_GENES } sl_built_in_table;

/* Adds the rows of the annotation's assembly that lie on the genome's chromosomes. It adds nothing
 * if the assembly is unknown or has no such table. */
sl_status sl_built_in_add(sl_built_in_table table, const sl_genome *genome,
                          sl_annotation *annotation, sl_error *error);

#endif
