/* Turning discordant pairs and split reads into links between two places. */
#ifndef SL_LINKED_LINKS_H
#define SL_LINKED_LINKS_H

#include "engine/formats/alignments.h"
#include "engine/linked/library.h"

/* A primary alignment, with what its tags say. */
typedef struct {
    const sl_alignment *record;
    int64_t end;
    uint32_t clips[2]; /* at its start and end on the contig */
    sl_fragment tags;  /* barcode, mapping quality and phase */
} sl_tagged_read;

/* Discordant reads whose mates are still to come. All zero is empty. */
typedef struct {
    struct kh_mates_s *waiting;
} sl_mates;

sl_tagged_read sl_tagged_read_of(const sl_alignment *record);

/* Keeps the read until its mate comes, and then adds their link. */
sl_status sl_links_add_mate(sl_linked_library *library, sl_mates *mates, const sl_tagged_read *read,
                            sl_error *error);
size_t sl_mates_count(const sl_mates *mates);
void sl_mates_free(sl_mates *mates);

/* Adds a link for each part in the SA tag that comes just before or after the read's own. */
sl_status sl_links_add_splits(sl_linked_library *library, const sl_tagged_read *read,
                              const char *parts, int min_mapq, sl_error *error);

/* Drops the pairs that the insert size, now known, explains; then sorts the links and counts them
 * by kind. */
sl_status sl_links_finish(sl_run *run, sl_linked_library *library, sl_error *error);

/* By contigs and sides, and by those and then the position of one end. */
int sl_links_compare_kind(const sl_link *a, const sl_link *b);
void sl_links_sort(sl_link *links, size_t count, int end);

/* The class of `link_classes` for ends that are this far apart. */
int sl_distance_class(int64_t distance);

#endif
