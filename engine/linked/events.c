#include "engine/linked/events.h"

/* Repair loses or repeats some bases where a chromosome was broken. */
enum { MOST_LOST = 2000, MOST_REPEATED = 200 };
enum { SHORTEST_PIECE = 50, MOST_IMBALANCE = 7 };

/* Whether the two could be the sides of one break, or the ends of one piece. */
static bool are_opposite(sl_breakend a, sl_breakend b)
{
    return a.contig == b.contig && a.side != b.side;
}

/* The bases that two opposite ends both keep; negative for those that neither does. */
static int64_t enclosed(sl_breakend a, sl_breakend b)
{
    return a.side * (a.at - b.at);
}

static bool lies_near(sl_breakend place, sl_breakend from, sl_breakend to)
{
    return place.contig == from.contig && place.at >= SL_MIN(from.at, to.at) - MOST_REPEATED &&
           place.at <= SL_MAX(from.at, to.at) + MOST_REPEATED;
}

static int64_t width_of(sl_span range)
{
    return range.end - range.start;
}

/* With the first end of `a` against end `first` of `b`. Sets `misfit` to the bases lost or
 * repeated.
 */
static sl_linked_event event_between(const sl_adjacency *a, const sl_adjacency *b, int first,
                                     int64_t *misfit)
{
    int64_t kept[2];
    int64_t doubt[2];

    for (int end = 0; end < 2; end++) {
        if (!are_opposite(a->ends[end], b->ends[end ^ first])) {
            return SL_EVENT_UNRESOLVED;
        }
        kept[end] = enclosed(a->ends[end], b->ends[end ^ first]);
        doubt[end] = width_of(a->ranges[end]) + width_of(b->ranges[end ^ first]);
    }
    int piece = kept[1] > kept[0];
    bool one_break = llabs(kept[!piece]) <= MOST_LOST + doubt[!piece];
    bool two_breaks = one_break && llabs(kept[piece]) <= MOST_LOST + doubt[piece];
    *misfit = llabs(kept[!piece]);
    if (two_breaks && first == 0 && sl_adjacency_shape(a) == SL_EVENT_INVERSION) {
        return SL_EVENT_INVERSION;
    }
    bool elsewhere = !lies_near(a->ends[!piece], a->ends[piece], b->ends[piece ^ first]);
    if (one_break && elsewhere && kept[!piece] <= MOST_REPEATED + doubt[!piece] / 2 &&
        kept[piece] >= SHORTEST_PIECE + doubt[piece] / 2 && kept[piece] > *misfit) {
        return SL_EVENT_INSERTION;
    }
    return two_breaks && sl_adjacency_size(a) < 0 ? SL_EVENT_EXCHANGE : SL_EVENT_UNRESOLVED;
}

/* A few stray reads beside a well-supported junction are not its partner. */
static bool are_alike(const sl_adjacency *a, const sl_adjacency *b)
{
    return a->origin != SL_FROM_READS || b->origin != SL_FROM_READS ||
           SL_MAX(a->read_count, b->read_count) <=
               MOST_IMBALANCE * SL_MIN(a->read_count, b->read_count);
}

static void choose_partner(sl_adjacencies *list, const sl_end_index *index, size_t own)
{
    sl_adjacency *a = &list->items[own];
    int64_t least = INT64_MAX;

    for (int end = 0; end < 2; end++) {
        sl_span near =
            sl_ends_near(index, a->ends[end], 2 * (MOST_LOST + width_of(a->ranges[end])));
        for (int64_t i = near.start; i < near.end; i++) {
            size_t other = index->items[i].adjacency;
            for (int first = 0; first < 2 && other != own && are_alike(a, &list->items[other]);
                 first++) {
                int64_t misfit = 0;
                sl_linked_event event = event_between(a, &list->items[other], first, &misfit);
                /* An inversion or exchange explains both ends, and so comes first. */
                misfit += event == SL_EVENT_INSERTION ? SL_MAX_POSITION : 0;
                if (event != SL_EVENT_UNRESOLVED && misfit < least) {
                    least = misfit;
                    a->partner = other;
                    a->event = event;
                }
            }
        }
    }
}

sl_status sl_linked_find_partners(sl_adjacencies *list, bool (*include)(const sl_adjacency *),
                                  sl_error *error)
{
    sl_status status = SL_OK;
    sl_end_index index = {0};

    SL_TRY(sl_end_index_build(list, include, &index, error));
    for (size_t i = 0; i < list->count; i++) {
        list->items[i].partner = SL_NONE;
        list->items[i].event = SL_EVENT_UNRESOLVED;
        if (!include || include(&list->items[i])) {
            choose_partner(list, &index, i);
        }
    }
    for (size_t i = 0; i < list->count; i++) {
        sl_adjacency *own = &list->items[i];
        if (own->partner != SL_NONE && list->items[own->partner].partner != i) {
            own->partner = SL_NONE;
            own->event = SL_EVENT_UNRESOLVED;
        }
    }
out:
    free(index.items);
    return status;
}

int64_t sl_linked_detour(sl_breakend from, sl_breakend to, const sl_adjacency *partner,
                         sl_breakend *next)
{
    int64_t longest = 0;

    for (int end = 0; end < 2; end++) {
        sl_breakend other = partner->ends[!end];
        int64_t length =
            are_opposite(to, partner->ends[end]) ? enclosed(to, partner->ends[end]) : 0;
        /* From inside an inserted piece, the partner lies behind. */
        bool behind = are_opposite(from, other) && enclosed(from, other) > length / 2;
        if (length >= SHORTEST_PIECE && length > longest && !behind) {
            longest = length;
            *next = other;
        }
    }
    return longest;
}

bool sl_linked_leads_event(const sl_adjacencies *list, size_t index)
{
    return index < list->items[index].partner;
}

const char *sl_linked_event_name(sl_linked_event event)
{
    static const char *const names[] = {"unresolved", "deletion",  "duplication",
                                        "inversion",  "insertion", "exchange"};
    return names[event];
}

const char *sl_linked_event_type(sl_linked_event event)
{
    static const char *const types[] = {"BND", "DEL", "DUP", "INV", "BND", "BND"};
    return types[event];
}
