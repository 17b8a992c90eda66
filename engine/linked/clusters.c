/* Candidates from discordant pairs and split reads. */
#include "engine/linked/candidates.h"

#include <string.h>

#include "engine/linked/junction_reads.h"
#include "engine/linked/links.h"
#include "engine/linked/odds.h"

enum { MOST_SEEDS = 64, LEAST_BARCODES = 2 };
/* A cluster that chance explains a thousand times better is left to the search for barcode
 * overlaps.
 */
static const double LEAST_LOG_ODDS = -7;

typedef struct {
    sl_run *run;
    const sl_linked_library *library;
    sl_adjacencies *list;
    sl_support support;
} search;

/* Moves to the front the links that fit the link which most others fit, and counts them. */
static size_t gather_best(const sl_linked_library *library, sl_link *links, size_t count)
{
    sl_adjacency best = sl_links_locate(library, links, 1);
    size_t most = 0;
    size_t gathered = 0;

    for (size_t seed = 0; seed < count; seed += count / MOST_SEEDS + 1) {
        sl_adjacency tried = sl_links_locate(library, &links[seed], 1);
        size_t fitting = 0;
        for (size_t i = 0; i < count; i++) {
            fitting += sl_link_supports(library, &links[i], &tried);
        }
        best = fitting > most ? tried : best;
        most = SL_MAX(most, fitting);
    }
    for (size_t i = 0; i < count; i++) {
        if (sl_link_supports(library, &links[i], &best)) {
            sl_link link = links[i];
            links[i] = links[gathered];
            links[gathered++] = link;
        }
    }
    return SL_MAX(gathered, 1);
}

static sl_status add_junctions(search *self, sl_link *links, size_t count, sl_error *error)
{
    sl_status status = SL_OK;

    while (count >= LEAST_BARCODES) {
        size_t members = gather_best(self->library, links, count);
        sl_adjacency found = sl_links_locate(self->library, links, members);
        int64_t size = sl_adjacency_size(&found);
        SL_TRY(sl_run_advance(self->run, 0, error));
        SL_TRY(sl_links_count(links, members, &self->support, error));
        if (self->support.read_barcodes.count >= LEAST_BARCODES &&
            (size < 0 || size >= self->library->min_size)) {
            sl_read_odds odds = sl_linked_read_odds(self->library, &found, &self->support);
            found.read_count = self->support.read_barcodes.count;
            if (odds.against_chance >= LEAST_LOG_ODDS) {
                SL_PUSH(*self->list, found);
            }
        }
        links += members;
        count -= members;
    }
out:
    return status;
}

/* Cuts links that are sorted by one end wherever that end leaves a gap; then by the other end. */
static sl_status divide(search *self, sl_link *links, size_t count, int end, sl_error *error)
{
    sl_status status = SL_OK;

    for (size_t from = 0, to = 1; from < count; from = to++) {
        while (to < count && sl_links_compare_kind(&links[from], &links[to]) == 0 &&
               links[to].ends[end].at - links[to - 1].ends[end].at <=
                   self->library->longest_insert) {
            to++;
        }
        if (end == 0) {
            sl_links_sort(links + from, to - from, 1);
            SL_TRY(divide(self, links + from, to - from, 1, error));
        } else {
            SL_TRY(add_junctions(self, links + from, to - from, error));
        }
    }
out:
    return status;
}

sl_status sl_linked_cluster_links(sl_run *run, const sl_linked_library *library,
                                  sl_adjacencies *list, sl_error *error)
{
    sl_status status = SL_OK;
    search self = {.run = run, .library = library, .list = list};
    sl_link *links = NULL;

    SL_ALLOC(links, library->links.count);
    if (library->links.count) {
        memcpy(links, library->links.items, library->links.count * sizeof *links);
    }
    SL_TRY(divide(&self, links, library->links.count, 0, error));
    sl_adjacencies_sort(list);
out:
    sl_support_free(&self.support);
    free(links);
    return status;
}

sl_status sl_linked_refine(sl_run *run, const sl_linked_library *library, sl_adjacencies *list,
                           sl_error *error)
{
    sl_status status = SL_OK;
    sl_link_list links = {0};
    sl_support support = {0};

    for (size_t i = 0; i < list->count; i++) {
        sl_adjacency *own = &list->items[i];
        SL_TRY(sl_run_advance(run, 0, error));
        SL_TRY(sl_links_collect(library, own, &links, error));
        if (own->origin != SL_FROM_READS && links.count > 0) {
            sl_adjacency found = sl_links_locate(library, links.items,
                                                 gather_best(library, links.items, links.count));
            memcpy(own->ends, found.ends, sizeof own->ends);
            memcpy(own->ranges, found.ranges, sizeof own->ranges);
            SL_TRY(sl_links_collect(library, own, &links, error));
        }
        SL_TRY(sl_links_count(links.items, links.count, &support, error));
        own->read_count = support.read_barcodes.count;
    }
    sl_adjacencies_sort(list);
out:
    sl_support_free(&support);
    free(links.items);
    return status;
}
