#include "engine/linked/junction_reads.h"

#include <math.h>

#include "engine/base/bisect.h"
#include "engine/linked/links.h"

/* An alignment runs past a break where the bases beyond it happen to fit. */
enum { OVERSHOOT = 30 };
enum { MOST_SPLITS_TRIED = 64, FRONTS = 4, MOST_BARCODES = 20000 };

/* Of a pair that does not belong to the junction, beside 0 for one of a usual insert. */
static const double LOG_STRAY = -5;

bool sl_link_supports(const sl_linked_library *library, const sl_link *link,
                      const sl_adjacency *adjacency)
{
    int64_t insert = 0;

    for (int i = 0; i < 2; i++) {
        const sl_link_end *end = &link->ends[i];
        sl_span range = adjacency->ranges[i];
        int64_t nearest = end->side > 0 ? range.start - end->at : end->at - range.end;
        int64_t farthest = nearest + range.end - range.start;
        if (farthest < -OVERSHOOT || (link->split && nearest > OVERSHOOT)) {
            return false;
        }
        insert += end->length + SL_MAX(nearest, 0);
    }
    return link->split || insert <= library->longest_insert;
}

static sl_breakend breakend_of(const sl_link_end *end)
{
    return (sl_breakend){end->contig, end->side, end->at};
}

static sl_adjacency at_split(const sl_link *link)
{
    const sl_link_end *ends = link->ends;

    return sl_adjacency_of((sl_breakend[]){breakend_of(&ends[0]), breakend_of(&ends[1])},
                           (sl_span[]){{ends[0].at, ends[0].at}, {ends[1].at, ends[1].at}},
                           SL_FROM_READS);
}

/* The one that most others repeat exactly, or NULL. */
static const sl_link *commonest_split(const sl_link *links, size_t count)
{
    const sl_link *best = NULL;
    size_t most = 0;

    for (size_t i = 0, tried = 0; i < count && tried < MOST_SPLITS_TRIED; i++) {
        size_t votes = 0;
        tried += links[i].split;
        for (size_t k = 0; k < count && links[i].split; k++) {
            votes += links[k].split && links[k].ends[0].at == links[i].ends[0].at &&
                     links[k].ends[1].at == links[i].ends[1].at;
        }
        best = votes > most ? &links[i] : best;
        most = SL_MAX(most, votes);
    }
    return best;
}

/* The reads that come nearest to the break, the foremost first. Returns how many. */
static size_t find_foremost(const sl_link *links, size_t count, int which, sl_link_end best[FRONTS])
{
    size_t found = 0;

    for (size_t i = 0; i < count; i++) {
        sl_link_end end = links[i].ends[which];
        size_t to = found;
        for (; to > 0 && end.side * ((int64_t)end.at - best[to - 1].at) + end.clipped > 0; to--) {
            if (to < FRONTS) {
                best[to] = best[to - 1];
            }
        }
        if (to < FRONTS) {
            best[to] = end;
            found = SL_MIN(found + 1, FRONTS);
        }
    }
    return found;
}

/* The pairs' inserts, if the breaks were at two reads' ends. */
typedef struct {
    sl_link_end fronts[2];
    double log_likelihood, sum, count;
    int64_t longest;
    int64_t leads[2]; /* of each front over the next read */
} placement;

static placement place_at(const sl_linked_library *library, const sl_link *links, size_t count,
                          sl_link_end first, sl_link_end second)
{
    placement tried = {.fronts = {first, second}};

    for (size_t i = 0; i < count; i++) {
        const sl_link_end *ends = links[i].ends;
        int64_t left = first.side * ((int64_t)first.at - ends[0].at);
        int64_t right = second.side * ((int64_t)second.at - ends[1].at);
        int64_t insert = left + right + ends[0].length + ends[1].length;
        double excess =
            fmax((double)insert - library->insert_median, 0) / fmax(library->insert_deviation, 1);
        bool fits = left >= 0 && right >= 0 && insert <= library->longest_insert;
        tried.log_likelihood += fits ? fmax(-excess * excess / 2, LOG_STRAY) : LOG_STRAY;
        tried.sum += fits ? (double)insert : 0;
        tried.count += fits;
        tried.longest = fits ? SL_MAX(tried.longest, insert) : tried.longest;
    }
    return tried;
}

/* A read that is far ahead of the rest is a stray, if it would make their inserts too long. */
static placement place_fronts(const sl_linked_library *library, const sl_link *links, size_t count)
{
    sl_link_end firsts[FRONTS] = {links[0].ends[0]};
    sl_link_end seconds[FRONTS] = {links[0].ends[1]};
    size_t found = find_foremost(links, count, 0, firsts);
    placement best = {.log_likelihood = -INFINITY};

    find_foremost(links, count, 1, seconds);
    for (size_t i = 0; i < found * found; i++) {
        placement tried = place_at(library, links, count, firsts[i / found], seconds[i % found]);
        tried.leads[0] =
            llabs((int64_t)tried.fronts[0].at - firsts[SL_MIN(i / found + 1, found - 1)].at);
        tried.leads[1] =
            llabs((int64_t)tried.fronts[1].at - seconds[SL_MIN(i % found + 1, found - 1)].at);
        best = tried.log_likelihood > best.log_likelihood ? tried : best;
    }
    return best;
}

/* The breaks lie beyond the foremost reads, by what the pairs then lack of a usual insert. */
static sl_adjacency between_pairs(const sl_linked_library *library, const sl_link *links,
                                  size_t count)
{
    placement best = place_fronts(library, links, count);
    const sl_link_end *fronts = best.fronts;
    sl_breakend ends[2];
    sl_span ranges[2];
    int64_t room = SL_MAX(library->longest_insert - best.longest, OVERSHOOT);
    double spacing = library->insert_median / (best.count + 1);
    double lack = fmin(fmax(library->insert_median - best.sum / fmax(best.count, 1), 0) / 2,
                       fmin(spacing, (double)room));

    for (int k = 0; k < 2; k++) {
        int64_t front = fronts[k].at;
        int64_t length = sl_library_contig(library, fronts[k].contig)->length;
        /* Even the front may be a stray. */
        int64_t from = front - fronts[k].side * SL_MAX(best.leads[k], OVERSHOOT);
        int64_t to = front + fronts[k].side * room;
        ranges[k] = (sl_span){SL_MAX(SL_MIN(from, to), 0), SL_MIN(SL_MAX(from, to), length)};
        ends[k] = breakend_of(&fronts[k]);
        ends[k].at += fronts[k].clipped ? 0 : fronts[k].side * (int64_t)lack;
        ends[k].at = SL_MIN(SL_MAX(ends[k].at, 0), length);
    }
    return sl_adjacency_of(ends, ranges, SL_FROM_READS);
}

sl_adjacency sl_links_locate(const sl_linked_library *library, const sl_link *links, size_t count)
{
    const sl_link *split = commonest_split(links, count);

    if (split) {
        sl_adjacency exact = at_split(split);
        size_t fitting = 0;
        for (size_t i = 0; i < count; i++) {
            fitting += sl_link_supports(library, &links[i], &exact);
        }
        if (2 * fitting >= count) {
            return exact;
        }
    }
    return between_pairs(library, links, count);
}

static bool lies_before(const sl_link *link, const sl_link *kind, int64_t position)
{
    int order = sl_links_compare_kind(link, kind);
    return order ? order < 0 : link->ends[0].at < position;
}

sl_status sl_links_collect(const sl_linked_library *library, const sl_adjacency *adjacency,
                           sl_link_list *links, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_link *all = library->links.items;
    sl_link kind = {0};
    sl_span range = adjacency->ranges[0];
    size_t at = 0;

    for (int i = 0; i < 2; i++) {
        kind.ends[i].contig = adjacency->ends[i].contig;
        kind.ends[i].side = (int8_t)adjacency->ends[i].side;
    }
    SL_BISECT(at, library->links.count,
              lies_before(&all[at], &kind, range.start - library->longest_insert));
    links->count = 0;
    for (; at < library->links.count && sl_links_compare_kind(&all[at], &kind) == 0 &&
           all[at].ends[0].at <= range.end + library->longest_insert;
         at++) {
        if (sl_link_supports(library, &all[at], adjacency)) {
            SL_PUSH(*links, all[at]);
        }
    }
out:
    return status;
}

static sl_status list_barcodes(const sl_link *links, size_t count, bool only_split,
                               sl_barcodes *barcodes, sl_error *error)
{
    sl_status status = SL_OK;

    barcodes->count = 0;
    for (size_t i = 0; i < count; i++) {
        if (!links[i].ends[0].poor && !links[i].ends[1].poor && (links[i].split || !only_split)) {
            SL_TRY(sl_barcodes_add(barcodes, links[i].barcode, MOST_BARCODES, error));
        }
    }

out:
    return status;
}

sl_status sl_links_count(const sl_link *links, size_t count, sl_support *support, sl_error *error)
{
    sl_status status = SL_OK;

    support->split_reads = 0;
    for (size_t i = 0; i < count; i++) {
        support->split_reads += links[i].split;
    }
    support->pairs = count - support->split_reads;
    SL_TRY(list_barcodes(links, count, true, &support->read_barcodes, error));
    support->exact_barcodes = support->read_barcodes.count;
    SL_TRY(list_barcodes(links, count, false, &support->read_barcodes, error));
out:
    return status;
}
