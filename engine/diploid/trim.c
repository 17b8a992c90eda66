/* The part of each read that other reads vouch for. */
#include "engine/diploid/overlaps.h"

static int in_order(const void *a, const void *b)
{
    return SL_COMPARE(*(const int32_t *)a, *(const int32_t *)b);
}

/* An event is twice a position, plus 1 where an overlap starts. */
static sl_stretch longest_spanned(int32_t *events, size_t count, int least)
{
    sl_stretch best = {0};
    int32_t start = 0;
    int depth = 0;

    sl_sort(events, count, sizeof *events, in_order);
    for (size_t i = 0; i < count; i++) {
        int32_t position = events[i] / 2;
        if (events[i] % 2) {
            start = ++depth == least ? position : start;
        } else if (depth-- == least && position - start > best.end - best.start) {
            best = (sl_stretch){start, position};
        }
    }
    return best;
}

sl_status sl_overlaps_trim(sl_overlaps *overlaps, size_t read_count, sl_error *error)
{
    sl_status status = SL_OK;
    /* Overlaps from both sides of a chimeric join meet there, so each is shortened by this. */
    int32_t margin = overlaps->min_overlap / 5;
    size_t *ends = NULL; /* of each read's events */
    int32_t *events = NULL;

    free(overlaps->trusted);
    SL_ALLOC(overlaps->trusted, read_count);
    SL_ALLOC(ends, read_count + 1);
    SL_ALLOC(events, 4 * overlaps->pairs.count);
    for (size_t i = 0; i < 2 * overlaps->pairs.count; i++) {
        ends[overlaps->pairs.items[i / 2].reads[i % 2] + 1] += 2;
    }
    for (size_t read = 0; read < read_count; read++) {
        ends[read + 1] += ends[read];
    }
    for (size_t i = 0; i < 2 * overlaps->pairs.count; i++) {
        const sl_overlap *pair = &overlaps->pairs.items[i / 2];
        sl_stretch on = pair->on[i % 2];
        size_t *end = &ends[pair->reads[i % 2]];
        events[(*end)++] = 2 * (on.start + margin) + 1;
        events[(*end)++] = 2 * (on.end - margin);
    }
    for (size_t read = 0, first = 0; read < read_count; first = ends[read++]) {
        sl_stretch spanned =
            longest_spanned(events + first, ends[read] - first, overlaps->witnesses);
        if (spanned.end - spanned.start + 2 * margin >= overlaps->min_overlap) {
            overlaps->trusted[read] = (sl_stretch){spanned.start - margin, spanned.end + margin};
        }
    }
out:
    free(ends);
    free(events);
    return status;
}
