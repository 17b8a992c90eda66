#include "engine/strand/findings.h"

#include <math.h>

static int by_cell(const void *cell, const void *call)
{
    return SL_COMPARE(*(const size_t *)cell, ((const sl_call *)call)->cell);
}

const sl_call *sl_event_call(const sl_findings *on, const sl_event *event, size_t cell)
{
    return bsearch(&cell, on->calls.items + event->first_call, event->calls, sizeof(sl_call),
                   by_cell);
}

double sl_mixture_share_of(const sl_mixture *mixture, sl_variant_id variant)
{
    for (size_t k = 0; k < mixture->count; k++) {
        if (mixture->variant[k] == variant) {
            return mixture->share[k];
        }
    }
    return 0;
}

double sl_event_probability(const sl_event *event, size_t cell)
{
    return 1 / (1 + exp(-(double)event->log_ratios[cell]) * (1 - event->share) / event->share);
}

sl_ground_run *sl_ground_at(const sl_ground *ground, size_t at)
{
    size_t run = 0;

    while (run + 1 < ground->count && ground->items[run].range.to <= at) {
        run++;
    }
    return &ground->items[run];
}

int sl_event_copy_change(const sl_findings *on, const sl_event *event)
{
    const sl_call *calls = on->calls.items + event->first_call;
    int low = -SL_MAX_PLOIDY;
    int high = INT32_MAX / 2;

    while (low < high) {
        int middle = low + (high - low) / 2;
        size_t up_to = 0;
        for (size_t i = 0; i < event->calls; i++) {
            up_to += calls[i].copies - calls[i].baseline <= middle;
        }
        *(2 * up_to >= event->calls ? &high : &low) = middle + (2 * up_to < event->calls);
    }
    return low;
}

static int events_by_position(const void *first, const void *second)
{
    const sl_event *a = first;
    const sl_event *b = second;

    if (!a->calls != !b->calls) {
        return a->calls ? -1 : 1;
    }
    if (a->range.from != b->range.from) {
        return SL_COMPARE(a->range.from, b->range.from);
    }
    return a->range.to != b->range.to ? SL_COMPARE(a->range.to, b->range.to)
           : a->variant != b->variant ? SL_COMPARE(a->variant, b->variant)
                                      : SL_COMPARE(a->first_call, b->first_call);
}

static int calls_by_event(const void *first, const void *second)
{
    const sl_call *a = first;
    const sl_call *b = second;
    if (a->event != b->event) {
        return SL_COMPARE(a->event, b->event);
    }
    return a->cell != b->cell ? SL_COMPARE(a->cell, b->cell)
                              : SL_COMPARE(b->odds_to_reference, a->odds_to_reference);
}

static void count_calls(sl_findings *on)
{
    size_t kept = 0;

    SL_SORT(on->calls, calls_by_event);
    for (size_t i = 0; i < on->events.count; i++) {
        on->events.items[i].calls = 0;
    }
    for (size_t i = 0; i < on->calls.count; i++) {
        sl_call call = on->calls.items[i];
        const sl_call *last = kept ? &on->calls.items[kept - 1] : NULL;
        if (!last || last->event != call.event || last->cell != call.cell) {
            sl_event *event = &on->events.items[call.event];
            event->first_call = event->calls++ ? event->first_call : kept;
            call.variant = event->variant;
            on->calls.items[kept++] = call;
        }
    }
    on->calls.count = kept;
}

sl_status sl_findings_sort_events(sl_findings *findings, sl_error *error)
{
    sl_status status = SL_OK;
    sl_event *events = findings->events.items;
    size_t *moved_to = NULL;

    SL_ALLOC(moved_to, findings->events.count);
    count_calls(findings);
    for (size_t i = 0; i < findings->events.count; i++) {
        events[i].first_call = i; /* for now, where it stood */
    }
    SL_SORT(findings->events, events_by_position);
    for (size_t i = 0; i < findings->events.count; i++) {
        moved_to[events[i].first_call] = i;
    }
    for (size_t i = 0; i < findings->calls.count; i++) {
        findings->calls.items[i].event = moved_to[findings->calls.items[i].event];
    }
    count_calls(findings);
    while (findings->events.count && events[findings->events.count - 1].calls == 0) {
        free(events[--findings->events.count].log_ratios);
    }
out:
    free(moved_to);
    return status;
}

sl_range sl_first_classified_part(const sl_findings *on, size_t cell, sl_range range)
{
    const sl_ranges *skipped = &on->set_aside[cell];

    for (size_t i = 0; i < skipped->count; i++) {
        if (skipped->items[i].from > range.from) {
            range.to = SL_MIN(range.to, skipped->items[i].from);
            break;
        }
        range.from = SL_MAX(range.from, skipped->items[i].to);
    }
    return (sl_range){SL_MIN(range.from, range.to), range.to};
}

void sl_findings_clear_events(sl_findings *findings)
{
    for (size_t i = 0; i < findings->events.count; i++) {
        free(findings->events.items[i].log_ratios);
    }
    findings->events.count = 0;
    findings->calls.count = 0;
}

void sl_findings_free(sl_findings *findings, size_t cells)
{
    for (size_t cell = 0; cell < cells; cell++) {
        free(findings->ground ? findings->ground[cell].items : NULL);
        free(findings->set_aside ? findings->set_aside[cell].items : NULL);
        free(findings->alleles ? findings->alleles[cell].items : NULL);
    }
    for (size_t i = 0; i < findings->complex_events.count; i++) {
        free(findings->complex_events.items[i].members.items);
    }
    sl_findings_clear_events(findings);
    free(findings->bins);
    free(findings->ground);
    free(findings->set_aside);
    free(findings->breakpoints.items);
    free(findings->segments.items);
    free(findings->events.items);
    free(findings->calls.items);
    free(findings->complex_events.items);
    free(findings->snvs.items);
    free(findings->alleles);
    *findings = (sl_findings){0};
}
