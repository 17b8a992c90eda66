/* Reading and writing FASTA and FASTQ. Either may be wrapped, and one file may hold both. */
#ifndef SL_FORMATS_SEQUENCES_H
#define SL_FORMATS_SEQUENCES_H

#include <stddef.h>

#include "engine/formats/file.h"
#include "engine/formats/writer.h"

/* The longest sequence, in bases: what minimap2 can index. */
#define SL_MAX_SEQUENCE ((size_t)INT32_MAX)

typedef struct sl_sequences sl_sequences;

/* Valid until the next is read. The reader's user may change the bases and qualities in place. */
typedef struct {
    const char *name;    /* the title's first word */
    const char *comment; /* the rest of the title, or "" */
    char *bases;         /* terminated, in the file's letter case */
    char *qualities;     /* terminated; NULL in FASTA */
    size_t length;
    size_t line; /* of the title */
} sl_sequence;

/* `file` must outlive the reader. */
sl_status sl_sequences_open(const sl_file *file, sl_sequences **reader, sl_error *error);
/* NULL is fine. */
void sl_sequences_close(sl_sequences *reader);

/* `sequence` is NULL at the end of the file. */
sl_status sl_sequences_next(sl_sequences *reader, sl_sequence **sequence, sl_error *error);

/* How much of the file has been read, from 0 to 1. */
double sl_sequences_progress(const sl_sequences *reader);

/* Writes FASTQ if the sequence has qualities, and else FASTA, without wrapping. */
void sl_write_sequence(sl_writer *writer, const sl_sequence *sequence);

/* The offset of the first character that is no letter, or `length`. */
size_t sl_count_letters(const char *text, size_t length);

#endif
