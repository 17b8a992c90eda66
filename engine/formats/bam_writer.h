/* Writing a sorted BAM file with one read group. */
#ifndef SL_FORMATS_BAM_WRITER_H
#define SL_FORMATS_BAM_WRITER_H

#include <stdint.h>

#include "engine/formats/alignments.h"
#include "engine/formats/genome.h"

typedef struct sl_bam_writer sl_bam_writer;

typedef struct {
    char name[3];
    int32_t number;
    const char *text; /* or NULL, for the number */
} sl_bam_tag;

/* For simulators: a read that is aligned without gaps. */
typedef struct {
    const char *name;
    uint16_t flag;
    uint8_t mapq;
    size_t chromosome;
    int64_t position;
    const char *bases;
    uint8_t quality;        /* of every base */
    const char *md_tag;     /* or NULL */
    uint32_t clips[2];      /* bases left unaligned at its start and end */
    size_t mate_chromosome; /* these three count if the flag says that it is paired */
    int64_t mate_position, template_length;
    const sl_bam_tag *tags;
    size_t tag_count;
} sl_bam_read;

/* The header lists the genome's chromosomes and one read group, to which every read belongs.
 * `name` is for messages. */
sl_status sl_bam_writer_open(const char *path, const char *name, const sl_genome *genome,
                             const char *group, const char *sample, sl_bam_writer **writer,
                             sl_error *error);

/* Before the first read: has the index PATH.bai written when the writer is closed, or PATH.csi if a
 * chromosome is too long for that format. */
sl_status sl_bam_writer_index(sl_bam_writer *writer, const char *path, sl_error *error);

/* Reads must come in coordinate order. */
sl_status sl_bam_writer_add(sl_bam_writer *writer, const sl_bam_read *read, sl_error *error);
sl_status sl_bam_writer_add_alignment(sl_bam_writer *writer, const sl_tagged_alignment *record,
                                      const sl_bam_tag *tags, size_t tag_count, sl_error *error);

/* Frees `writer` (NULL is fine). Returns `status` if that is a failure already. */
sl_status sl_bam_writer_close(sl_bam_writer *writer, sl_status status, sl_error *error);

#endif
