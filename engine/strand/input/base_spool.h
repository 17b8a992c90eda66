/* The bases of the trusted reads, set aside on disk while the reads are counted. The SNVs are known
 * only after that pass, and reading these back costs far less than decoding the files again. A read
 * takes 12 bytes, and then either half a byte per base, or two bytes for each base that differs
 * from the reference or has a low quality. */
#ifndef SL_STRAND_BASE_SPOOL_H
#define SL_STRAND_BASE_SPOOL_H

#include "engine/formats/md_tag.h"

/* Bases of a lower quality are not believed. */
enum { SL_MIN_BASE_QUALITY = 20 };

/* A stretch of a read that is aligned without gaps. */
typedef struct {
    size_t chromosome;
    int64_t position;
    size_t length;
    size_t tally; /* which of the file's cells it belongs to */
    bool watson;
    /* For sl_spooled_base. */
    const uint8_t *codes;
    bool as_differences;
    uint8_t first_code, differences;
} sl_spooled_block;

typedef struct sl_base_spool sl_base_spool;

/* Close the spool even if this fails. */
sl_status sl_base_spool_open(const char *folder, size_t files, sl_base_spool **spool,
                             sl_error *error);
/* NULL is fine. */
void sl_base_spool_close(sl_base_spool *spool);

/* The functions below may run at once for different files. */

/* Keeps the record's blocks, with the chromosome, tally and strand of `about`. With
 * `mismatches`, which may be NULL, the bases that match the reference need not be kept. */
sl_status sl_base_spool_add(sl_base_spool *spool, size_t file, const sl_alignment *record,
                            const sl_read_mismatches *mismatches, sl_spooled_block about,
                            sl_error *error);
/* After the file's last record. */
sl_status sl_base_spool_finish(sl_base_spool *spool, size_t file, sl_error *error);
/* Forgets the file's records. */
void sl_base_spool_clear(sl_base_spool *spool, size_t file);

/* Calls `task` on the file's blocks in the order in which they were added, many at a time. */
typedef sl_status sl_spooled_task(void *context, const sl_spooled_block *blocks, size_t count,
                                  sl_error *error);
sl_status sl_base_spool_each(const sl_base_spool *spool, size_t file, sl_spooled_task *task,
                             void *context, sl_error *error);

/* BAM's code of a base of the block, or 0 if its quality is too low. `reference` is the letter of
 * the reference there, or 0 if it is not known: a block that needs it then shows no base at all. */
int sl_spooled_base(const sl_spooled_block *block, size_t offset, char reference);

#endif
