/* Candidates from discordant pairs and split reads. */
#include "engine/linked/candidates.h"

#include <string.h>

#include "engine/linked/junction_reads.h"
#include "engine/linked/links.h"
#include "engine/linked/odds.h"

enum { MOST_SEEDS = 64, LEAST_BARCODES = 2 };
/* Finding the junctions among links takes time in the square of their number, unless they are all
 * of a few junctions. So more links than this, over more inserts than this, are first cut in two.
 */
enum { MOST_LINKS = 256, MOST_INSERTS = 8 };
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

static int64_t extent_of(const sl_link *links, size_t count, int end)
{
    uint32_t least = UINT32_MAX;
    uint32_t most = 0;

    for (size_t i = 0; i < count; i++) {
        least = SL_MIN(least, links[i].ends[end].at);
        most = SL_MAX(most, links[i].ends[end].at);
    }
    return (int64_t)most - least;
}

/* In the middle half of links that are sorted by that end, the cut that parts the fewest pairs of
 * them that could be of one junction. */
static size_t find_cut(const sl_link *links, size_t count, int end, int64_t reach)
{
    int64_t quarter = extent_of(links, count, end) / 4;
    size_t fewest = SIZE_MAX;
    size_t best = 0;

    for (size_t cut = 1, from = 0, to = 0; cut < count; cut++) {
        int64_t before = links[cut - 1].ends[end].at;
        int64_t after = links[cut].ends[end].at;
        while (links[from].ends[end].at < after - reach) {
            from++;
        }
        while (to < count && links[to].ends[end].at <= before + reach) {
            to++;
        }
        if (after >= links[0].ends[end].at + quarter &&
            before <= links[count - 1].ends[end].at - quarter &&
            (cut - from) * (to - cut) < fewest) {
            fewest = (cut - from) * (to - cut);
            best = cut;
        }
    }
    return best;
}

/* In a satellite or an amplicon, stray links may leave no gap for megabases. */
static sl_status part_crowd(search *self, sl_link *links, size_t count, sl_error *error)
{
    sl_status status = SL_OK;
    int64_t reach = self->library->longest_insert;
    int64_t extents[] = {extent_of(links, count, 0), extent_of(links, count, 1)};
    int end = extents[1] > extents[0];

    if (count <= MOST_LINKS || extents[end] <= MOST_INSERTS * reach) {
        return add_junctions(self, links, count, error);
    }
    sl_links_sort(links, count, end);
    size_t cut = find_cut(links, count, end, reach);
    SL_TRY(part_crowd(self, links, cut, error));
    SL_TRY(part_crowd(self, links + cut, count - cut, error));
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
            SL_TRY(part_crowd(self, links + from, to - from, error));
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
