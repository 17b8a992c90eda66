/* Genes' names that a spreadsheet has turned into dates. */
#ifndef SL_FORMATS_GENE_DATES_H
#define SL_FORMATS_GENE_DATES_H

#include "engine/formats/file.h"

/* If the names hold any, adds a warning about them to `sentence`. */
void sl_gene_dates_describe(const sl_file *file, char *const *names, size_t count,
                            sl_buffer *sentence);

/* Gives that warning to the file's listener. */
void sl_gene_dates_warn(const sl_file *file, char *const *names, size_t count);

#endif
