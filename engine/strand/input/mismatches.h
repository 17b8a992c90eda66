/* Finding, while the reads are counted, the places at which several of them show the same other
 * base. A read is compared with its MD tag, or else with the reference, or else with the first read
 * that covered the place. Memory follows the genome and the places found, and not the reads. */
#ifndef SL_STRAND_MISMATCHES_H
#define SL_STRAND_MISMATCHES_H

#include "engine/strand/input/bam_scan.h"
#include "engine/strand/input/base_spool.h"

typedef struct sl_mismatches sl_mismatches;

/* `genome` must outlive them. Free them even if this fails. */
sl_status sl_mismatches_create(const sl_genome *genome, sl_mismatches **mismatches,
                               sl_error *error);
/* NULL is fine. */
void sl_mismatches_free(sl_mismatches *mismatches);

/* Before any read: a chromosome's true sequence, as letters. */
sl_status sl_mismatches_set_reference(sl_mismatches *mismatches, size_t chromosome,
                                      const char *bases, sl_error *error);

/* Mismatches that one thread has yet to note. Noting many at once hides the wait for memory. All
 * zero is empty; free `items`. */
typedef SL_ARRAY(struct sl_seen_mismatch) sl_mismatch_queue;

/* Queues the mismatches of the scan's current record, which must be a trusted one. `from_tag` are
 * those of its MD tag, or NULL. Any thread. */
sl_status sl_mismatches_see(sl_mismatches *mismatches, const sl_bam_scan *scan,
                            const sl_read_mismatches *from_tag, sl_mismatch_queue *queue,
                            sl_error *error);
/* Notes what is left in the queue, after the last record. Any thread. */
sl_status sl_mismatches_flush(sl_mismatches *mismatches, sl_mismatch_queue *queue, sl_error *error);

/* Whether a read may have shown that base (a letter) there as a mismatch. Never wrongly false. */
bool sl_mismatches_has(const sl_mismatches *mismatches, size_t chromosome, int64_t position,
                       char base);

/* The memory that they take now. Any thread. */
size_t sl_mismatches_bytes(const sl_mismatches *mismatches);

/* Adds every place that showed one mismatch twice, and a few that did not, to its chromosome's
 * SNVs. Their alternate allele is 0, and so is an unknown reference
 * one. Afterwards the mismatches can only be freed. */
sl_status sl_mismatches_list(sl_mismatches *mismatches, sl_findings *findings, sl_error *error);

#endif
