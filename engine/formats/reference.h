/* Any stretch of a reference genome, without holding the genome in memory. */
#ifndef SL_FORMATS_REFERENCE_H
#define SL_FORMATS_REFERENCE_H

#include "engine/formats/file.h"
#include "engine/formats/genome.h"

/* All zero is safe to close. */
typedef struct {
    sl_genome genome;
    sl_buffer path; /* of the copy, which also serves to decode a CRAM */
    struct faidx_t *index;
    char *bases; /* the last stretch fetched, in the file's letter case */
} sl_reference;

/* Copies `fasta` to `path`, as sl_reference_copy does. Close the reference even if this fails. */
sl_status sl_reference_open(const sl_file *fasta, const char *path,
                            sl_status (*poll)(void *, sl_error *), void *context,
                            sl_reference *reference, sl_error *error);

/* Sets `bases` to a span that lies within the chromosome. */
sl_status sl_reference_fetch(sl_reference *reference, size_t chromosome, sl_span span,
                             sl_error *error);

/* Removes the copy. */
void sl_reference_close(sl_reference *reference);

#endif
