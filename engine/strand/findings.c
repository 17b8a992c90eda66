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

const sl_ground_run *sl_ground_at(const sl_ground *ground, size_t at)
{
    size_t run = 0;

    while (run + 1 < ground->count && ground->items[run].range.to <= at) {
        run++;
    }
    return &ground->items[run];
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
        free(findings->alleles ? findings->alleles[cell].items : NULL);
    }
    for (size_t i = 0; i < findings->complex_events.count; i++) {
        free(findings->complex_events.items[i].members.items);
    }
    sl_findings_clear_events(findings);
    free(findings->bins);
    free(findings->ground);
    free(findings->breakpoints.items);
    free(findings->segments.items);
    free(findings->events.items);
    free(findings->calls.items);
    free(findings->complex_events.items);
    free(findings->snvs.items);
    free(findings->alleles);
    *findings = (sl_findings){0};
}
