/* An input file, as every reader takes it. */
#ifndef SL_FORMATS_FILE_H
#define SL_FORMATS_FILE_H

#include "engine/base/buffer.h"

/* What a file holds, under any gzip compression. */
typedef enum {
    SL_FORMAT_BINARY, /* nothing that we know */
    SL_FORMAT_EMPTY,
    SL_FORMAT_TEXT, /* a table or list, BED and PAF among them */
    SL_FORMAT_BAM,
    SL_FORMAT_SAM,
    SL_FORMAT_CRAM,
    SL_FORMAT_VCF,
    SL_FORMAT_BCF,
    SL_FORMAT_FASTA,
    SL_FORMAT_FASTQ,
    SL_FORMAT_GFA,
    SL_FORMAT_MTX,
    SL_FORMAT_HDF5,
    SL_FORMAT_INDEX,
    SL_FORMAT_ARCHIVE,
    SL_FORMAT_SPREADSHEET,
    SL_FORMAT_R_DATA,
    SL_FORMAT_PARQUET,
    SL_FORMAT_DOCUMENT,
    SL_FORMAT_BIG_BED,
} sl_format;

/* Whom a file's readers answer to. They call from any thread, and may give one warning twice. */
typedef struct {
    sl_status (*poll)(void *context, sl_error *error); /* ends the reading by failing */
    void (*warn)(void *context, const char *sentence);
    void *context;
} sl_file_listener;

/* The strings are borrowed. */
typedef struct {
    const char *name; /* what the user calls it; the only name that messages show */
    const char *path;
    sl_format format;
    sl_file_listener listener; /* all zero if there is none */
} sl_file;

/* For readers: whether to go on, and what the user must know of how the file was read. */
sl_status sl_file_poll(const sl_file *file, sl_error *error);
void sl_file_warn(const sl_file *file, const char *format, ...) SL_PRINTF(2);

/* Opens a regular file for reading. The caller closes the descriptor. Libraries get descriptors
 * and never paths, because they take some paths for URLs. */
sl_status sl_file_open(const sl_file *file, int *descriptor, sl_error *error);

/* Adds to `stem` the file's name without its folder and the endings that pipelines add. */
void sl_file_add_stem(const char *file_name, sl_buffer *stem);

/* Sets SL_BAD_INPUT for a file that ends early or does not decompress. `place` may be "". */
#define sl_fail_damaged(error, file, place)                                                        \
    sl_fail((error), SL_BAD_INPUT, "%s is cut short or damaged%s\nCopy or upload it again.",       \
            (file)->name, (place))

#endif
