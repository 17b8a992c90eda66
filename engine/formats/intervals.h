/* Intervals on a genome, from BED files, tables with such columns, and UCSC's table dumps. */
#ifndef SL_FORMATS_INTERVALS_H
#define SL_FORMATS_INTERVALS_H

#include "engine/formats/genome.h"
#include "engine/formats/table.h"

/* The columns that begin every table of intervals, for an sl_table_layout. */
#define SL_INTERVAL_COLUMNS                                                                        \
    {"chrom|chr|chromosome|seqnames|contig", "a chromosome", SL_COLUMN_TEXT, false},               \
        {"start|chrom_start|begin", "a position, from 0", SL_COLUMN_NUMBER, false},                \
    {                                                                                              \
        "end|chrom_end|stop", "a position after the start", SL_COLUMN_NUMBER, false                \
    }

/* Reads the row's chromosome and span from those columns, which begin at `first_column`. */
sl_status sl_table_interval(sl_table *table, size_t first_column, const char **chromosome,
                            sl_span *span, sl_error *error);

typedef struct {
    size_t chromosome;
    sl_span span;
    const char *name;  /* NULL if it has none */
    const char *stain; /* of a band; NULL if it has none */
} sl_interval;

/* All zero is empty. */
typedef struct {
    SL_ARRAY(sl_interval) list; /* by chromosome, start and end */
    sl_names names;
    size_t elsewhere;      /* intervals left out because the genome lacks their chromosome */
    char first_absent[64]; /* the first such chromosome */
} sl_intervals;

/* Warns of intervals past the end of a chromosome whose length is known. Free `intervals` even if
 * this fails. */
sl_status sl_intervals_read(const sl_file *file, const sl_genome *genome, sl_intervals *intervals,
                            sl_error *error);

/* The same for UCSC's cytoBand table, in which a stain follows the name. */
sl_status sl_intervals_read_bands(const sl_file *file, const sl_genome *genome,
                                  sl_intervals *intervals, sl_error *error);

/* For when the genome is not known: adds the chromosomes that the file names to `genome`. */
sl_status sl_intervals_add_chromosomes(const sl_file *file, sl_genome *genome, sl_error *error);

/* Joins those that overlap or touch, as sl_intervals_covered needs. */
void sl_intervals_merge(sl_intervals *intervals);

/* How many bases of the span the merged intervals cover. */
int64_t sl_intervals_covered(const sl_intervals *intervals, size_t chromosome, sl_span span);

void sl_intervals_free(sl_intervals *intervals);

#endif
