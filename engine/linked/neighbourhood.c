#include "engine/linked/neighbourhood.h"

#include <math.h>
#include <string.h>

#include "engine/linked/events.h"

enum { GAPS_IN_REACH = 5, SIZES_IN_BRIDGE = 6, LONGEST_BRIDGE = 1000000 };

enum { MOST_BARCODES = 1500 };
/* A fragment spans a break only with this many bases on each side. */
enum { SPAN_MARGIN = 40, LIKELY_ERROR = 40 };

/* The raised collision rates, in molecules a base: the highest is about one in every window. */
static const double HIGHEST_RATE = 1e-5;
static const double RATE_FACTOR = 6;
static const double LOST_DEPTH = 0.15;

typedef struct {
    uint32_t contig;
    sl_span span;
} window;

typedef struct {
    window items[SL_MOST_LEGS];
    size_t count;
} windows;

static int by_start(const void *first, const void *second)
{
    const window *a = first;
    const window *b = second;
    return a->contig != b->contig ? SL_COMPARE(a->contig, b->contig)
                                  : SL_COMPARE(a->span.start, b->span.start);
}

static windows windows_around(const sl_linked_library *library, const sl_breakend *ends,
                              size_t count)
{
    int64_t reach = GAPS_IN_REACH * library->gap;
    /* A molecule that runs from one window to the next must be seen to. */
    int64_t bridge = (int64_t)fmin(SIZES_IN_BRIDGE * library->model.size_mean, LONGEST_BRIDGE);
    window each[SL_MOST_LEGS];
    windows merged = {0};

    for (size_t i = 0; i < count; i++) {
        int64_t length = sl_library_contig(library, ends[i].contig)->length;
        each[i] = (window){ends[i].contig,
                           {SL_MAX(ends[i].at - reach, 0), SL_MIN(ends[i].at + reach, length)}};
    }
    sl_sort(each, count, sizeof *each, by_start);
    for (size_t i = 0; i < count; i++) {
        window *last = &merged.items[merged.count - (merged.count > 0)];
        if (merged.count && last->contig == each[i].contig &&
            each[i].span.start <= last->span.end + bridge) {
            last->span.end = SL_MAX(last->span.end, each[i].span.end);
        } else {
            merged.items[merged.count++] = each[i];
        }
    }
    return merged;
}

/* From the break to the edge of its window. */
static sl_leg leg_from(const windows *around, sl_breakend end, int direction)
{
    sl_leg leg = {end.contig, direction, end.at, 0};

    for (size_t i = 0; i < around->count; i++) {
        sl_span span = around->items[i].span;
        if (around->items[i].contig == end.contig && span.start <= end.at && end.at <= span.end) {
            leg.length = direction > 0 ? span.end - end.at : end.at - span.start + 1;
        }
    }
    return leg;
}

/* Whether hardly any fragment, even a poor one, lies past the break. */
static bool is_lost(const sl_linked_library *library, sl_breakend end)
{
    const sl_contig_reads *contig = &library->contigs[end.contig];
    double at = (double)sl_fragment_from(contig, end.at);
    double left = at - (double)sl_fragment_from(contig, end.at - library->gap);
    double right = (double)sl_fragment_from(contig, end.at + library->gap) - at;

    return end.side > 0 ? right < LOST_DEPTH * left : left < LOST_DEPTH * right;
}

static windows lay_paths(const sl_linked_library *library, const sl_adjacency *adjacency,
                         const sl_adjacency *partner, int end, sl_neighbourhood *near)
{
    sl_hypotheses *hypotheses = &near->hypotheses;
    sl_breakend ends[SL_MOST_LEGS] = {adjacency->ends[end], adjacency->ends[!end]};
    sl_breakend unused;
    int64_t reach = GAPS_IN_REACH * library->gap;
    int64_t detour = partner ? sl_linked_detour(ends[0], ends[1], partner, &ends[2]) : 0;
    int64_t behind = partner ? sl_linked_detour(ends[1], ends[0], partner, &unused) : 0;
    size_t count = detour > 0 && detour < reach ? 3 : 2;
    windows around = windows_around(library, ends, count);
    sl_leg approach = leg_from(&around, ends[0], -ends[0].side);

    near->inside = behind > 0 && behind < reach;
    approach.from -= ends[0].side * approach.length;
    approach.direction = ends[0].side;
    hypotheses->library = library;
    hypotheses->lost = is_lost(library, ends[0]);
    hypotheses->reference = (sl_path){{approach, leg_from(&around, ends[0], ends[0].side)}, 2};
    hypotheses->junction = (sl_path){{approach}, count};
    for (size_t i = 1; i < count; i++) {
        hypotheses->junction.legs[i] = leg_from(&around, ends[i], -ends[i].side);
    }
    if (count == 3) {
        hypotheses->junction.legs[1].length = detour;
    }
    for (int level = 0; level < SL_COLLISION_LEVELS; level++) {
        double raised =
            level ? HIGHEST_RATE / pow(RATE_FACTOR, SL_COLLISION_LEVELS - 1 - level) : 0;
        hypotheses->log_rates[level] = log(library->model.collision_rate + raised);
    }
    return around;
}

/* Where a molecule that reaches the break has its last fragment. */
static sl_span span_before(const sl_linked_library *library, sl_breakend end)
{
    sl_span span = end.side > 0 ? (sl_span){end.at - library->gap, end.at}
                                : (sl_span){end.at + 1, end.at + library->gap};
    return (sl_span){span.start, SL_MIN(span.end, sl_library_contig(library, end.contig)->length)};
}

/* Pairs leave a wide range, but the break is seldom far from where they put it; and if no fragment
 * could span the range, every junction would seem homozygous. */
static sl_span likely_range(const sl_adjacency *adjacency, int which)
{
    sl_breakend end = adjacency->ends[which];
    sl_span range = adjacency->ranges[which];

    if (adjacency->read_count < 2) {
        return range;
    }
    return end.side > 0 ? (sl_span){end.at, SL_MIN(range.end, end.at + LIKELY_ERROR)}
                        : (sl_span){SL_MAX(range.start, end.at - LIKELY_ERROR), end.at};
}

static sl_status add_window(const sl_linked_library *library, window within, sl_breakend end,
                            sl_span range, sl_neighbourhood *near, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_contig_reads *contig = &library->contigs[within.contig];
    sl_span span = within.span;

    near->exposure += sl_exposure(library, within.contig, span.start, span.end);
    for (size_t i = sl_fragment_from(contig, span.start - library->longest_insert);
         i < contig->fragments.count && contig->fragments.items[i].start < span.end; i++) {
        const sl_fragment *fragment = &contig->fragments.items[i];
        int64_t middle = sl_fragment_middle(fragment);
        size_t owner = sl_local_barcodes_find(&near->barcodes, fragment->barcode);
        if (owner == SL_NONE || fragment->poor || middle < span.start || middle >= span.end) {
            continue;
        }
        bool spans = within.contig == end.contig && fragment->start + SPAN_MARGIN <= range.start &&
                     fragment->start + fragment->length >= range.end + SPAN_MARGIN;
        SL_PUSH(near->unsorted,
                (sl_near_fragment){within.contig, (uint32_t)middle, (uint32_t)span.start,
                                   (uint32_t)span.end, fragment->phase_set, fragment->haplotype,
                                   spans, false});
        SL_PUSH(near->owners, (uint32_t)owner);
        near->starts.items[owner]++;
    }
out:
    return status;
}

/* They come by their starts, so their middles are nearly in order. */
static void group_by_barcode(sl_neighbourhood *near)
{
    size_t *starts = near->starts.items;
    sl_near_fragment *grouped = near->fragments.items;

    for (size_t i = 1; i <= near->barcodes.set.count; i++) {
        starts[i] += starts[i - 1];
    }
    for (size_t i = near->unsorted.count; i-- > 0;) {
        grouped[--starts[near->owners.items[i]]] = near->unsorted.items[i];
    }
    for (size_t owner = 0; owner < near->barcodes.set.count; owner++) {
        for (size_t i = starts[owner] + 1; i < starts[owner + 1]; i++) {
            sl_near_fragment moved = grouped[i];
            size_t to = i;
            for (; to > starts[owner] && grouped[to - 1].contig == moved.contig &&
                   grouped[to - 1].position > moved.position;
                 to--) {
                grouped[to] = grouped[to - 1];
            }
            grouped[to] = moved;
        }
    }
}

sl_status sl_neighbourhood_gather(const sl_linked_library *library, const sl_adjacency *adjacency,
                                  const sl_adjacency *partner, int end, sl_neighbourhood *near,
                                  sl_error *error)
{
    sl_status status = SL_OK;
    sl_adjacency mirror = {.ends = {adjacency->ends[0], adjacency->ends[1]}};

    /* An inversion's other junction is there even if no read shows it. */
    mirror.ends[0].side = mirror.ends[1].side = -adjacency->ends[0].side;
    partner = !partner && sl_adjacency_shape(adjacency) == SL_EVENT_INVERSION ? &mirror : partner;
    windows around = lay_paths(library, adjacency, partner, end, near);

    near->barcodes.set.count = 0;
    SL_TRY(sl_local_barcodes_add(&near->barcodes, library, adjacency->ends[end].contig,
                                 span_before(library, adjacency->ends[end]), MOST_BARCODES, error));
    near->last_sampled = near->barcodes.set.count == MOST_BARCODES
                             ? near->barcodes.set.items[MOST_BARCODES - 1]
                             : UINT32_MAX;
    SL_RESERVE(near->starts, near->barcodes.set.count + 1);
    memset(near->starts.items, 0, (near->barcodes.set.count + 1) * sizeof *near->starts.items);
    near->unsorted.count = near->owners.count = 0;
    near->exposure = 0;
    for (size_t i = 0; i < around.count; i++) {
        SL_TRY(add_window(library, around.items[i], adjacency->ends[end],
                          likely_range(adjacency, end), near, error));
    }
    SL_RESERVE(near->fragments, near->unsorted.count);
    group_by_barcode(near);
out:
    return status;
}

void sl_neighbourhood_free(sl_neighbourhood *near)
{
    free(near->barcodes.set.items);
    free(near->starts.items);
    free(near->fragments.items);
    free(near->unsorted.items);
    free(near->owners.items);
}
