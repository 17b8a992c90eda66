/* The lines of `samtools mpileup`, for any number of samples. Lines are parsed apart from each
 * other, so that several threads can share a file's. */
#ifndef SL_FORMATS_PILEUP_H
#define SL_FORMATS_PILEUP_H

#include "engine/formats/base_counts.h"
#include "engine/formats/text.h"

typedef struct {
    const sl_file *file;
    int min_quality; /* bases below it are not counted */
    /* From sl_pileup_find_layout. */
    char delimiter;
    size_t samples;
    size_t columns; /* of each sample: 3, and more after mpileup's -s or -O */
} sl_pileup_format;

typedef struct {
    int64_t position; /* from 0 */
    int reference;    /* a base's number */
    size_t poor_bases;
} sl_pileup_site;

/* Whether a line is empty or a comment. */
bool sl_pileup_is_blank(const sl_line *line);

/* Learns the delimiter and the columns from the first line that is not blank. */
sl_status sl_pileup_find_layout(sl_pileup_format *format, const sl_line *line, sl_error *error);

/* The length of the chromosome's name, with which the line starts. */
size_t sl_pileup_name_length(const sl_pileup_format *format, const sl_line *line);

/* Fills `counts` for each sample. Deleted and skipped bases, and insertions, are passed over. */
sl_status sl_pileup_parse(const sl_pileup_format *format, const sl_line *line, sl_pileup_site *site,
                          sl_base_counts *counts, sl_error *error);

#endif
