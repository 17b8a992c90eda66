#include "engine/strand/variants/edges.h"

enum { EDGE_BASES = 250000, LONGER_BY = 3 };

static const double BIASING_SHARE = 0.1;

static bool is_next_to(sl_range edge, size_t at)
{
    return at >= edge.from && at <= edge.to;
}

static bool borders_on_switch(const sl_findings *on, const sl_event *edge, size_t cell)
{
    for (size_t k = 1; k < on->ground[cell].count; k++) {
        if (is_next_to(edge->range, on->ground[cell].items[k].range.from)) {
            return true;
        }
    }
    return false;
}

/* The blend may be called in the longer event's carriers or, if the bias takes it up, in the rest.
 */
static bool is_edge(const sl_findings *on, const sl_event *edge)
{
    size_t bordering = 0;

    for (size_t k = 0; k < edge->calls; k++) {
        size_t cell = on->calls.items[edge->first_call + k].cell;
        bool borders = borders_on_switch(on, edge, cell);
        for (size_t i = 0; i < on->events.count && !borders; i++) {
            const sl_event *other = &on->events.items[i];
            borders = sl_range_length(other->range) >= LONGER_BY * sl_range_length(edge->range) &&
                      (is_next_to(edge->range, other->range.from) ||
                       is_next_to(edge->range, other->range.to)) &&
                      (other->share >= BIASING_SHARE || sl_event_call(on, other, cell));
        }
        bordering += borders;
    }
    return 2 * bordering > edge->calls;
}

/* The strands of a bin that is partly deleted have the ratio of a duplication, and the reverse.
 * Where all cells agree, only the bias is left to take up the difference. */
static bool contradicts_depth(const sl_strand_sample *sample, const sl_findings *on,
                              const sl_event *event)
{
    int change = sl_variant_copy_change(event->variant);
    double copies = 2 * sl_strand_sum(sample->pooled, on, event->range) /
                    sl_strand_sum(sample->expected, on, event->range);

    return event->share > SL_CLONAL_SHARE && change * (copies - on->baselines[2]) < 0;
}

void sl_strand_drop_edges(const sl_strand_sample *sample, sl_findings *on)
{
    size_t most_bins = (size_t)SL_MAX(1, EDGE_BASES / sample->bin_size);

    for (size_t i = 0; i < on->events.count; i++) {
        sl_event *event = &on->events.items[i];
        if (sl_range_length(event->range) <= most_bins && is_edge(on, event)) {
            event->filter = "edge of a longer variant or of a switch";
        } else if (contradicts_depth(sample, on, event)) {
            event->filter = "the depth goes the other way";
        }
    }
}
