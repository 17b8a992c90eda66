#include "engine/strand/karyotype/complex.h"

/* Two events are in the same cells if this share of the rarer one's carriers have the other, and it
 * is not rarer than that share of the commoner. */
static const double SHARED_CARRIERS = 0.7;
static const double MIN_RELATIVE_SHARE = 0.6;
/* They are on one homolog if this share of the WC cells that have both say so. */
static const double SAME_HOMOLOG = 0.8;
/* Events that nearly all cells have may be inherited, and a chromosome carries several inversions
 * by chance. So a cluster of those must change copy number this many times. */
static const double GERMLINE_SHARE = 0.9;
enum { MIN_CLONAL_COPY_CHANGES = 2, MIN_CLUSTERED_BREAKPOINTS = 8, ADJACENT_BINS = 5 };
/* Many a loss has a short inverted gain at its edge, without any cycles. */
enum { MIN_FOLDED_BINS = 5 };

typedef struct {
    size_t shared; /* cells with both */
    size_t mixed;  /* of those, the cells whose templates differ, with no SCE between the two */
    size_t same_strand; /* of those, the cells in which both alter the same template */
} overlap;

static bool alters_watson(const sl_call *call)
{
    return call->h1_watson == (sl_variant_homologs_of(call->variant) != SL_ON_H2);
}

static overlap overlap_of(const sl_findings *on, const sl_event *a, const sl_event *b)
{
    const sl_call *first = on->calls.items + a->first_call;
    overlap found = {0};

    for (size_t i = 0; i < a->calls; i++) {
        const sl_call *second = sl_event_call(on, b, first[i].cell);
        if (!second) {
            continue;
        }
        const sl_ground *ground = &on->ground[first[i].cell];
        const sl_ground_run *run = sl_ground_at(ground, (a->range.from + a->range.to) / 2);
        bool mixed = run->watson > 0 && run->watson < run->templates &&
                     first[i].cell < on->classified &&
                     run == sl_ground_at(ground, (b->range.from + b->range.to) / 2);
        found.shared++;
        found.mixed += mixed;
        found.same_strand += mixed && alters_watson(&first[i]) == alters_watson(second);
    }
    return found;
}

static bool in_same_cells(const sl_event *a, const sl_event *b, overlap both)
{
    return (double)both.shared >= SHARED_CARRIERS * (double)SL_MIN(a->calls, b->calls);
}

static bool is_on_one_homolog(const sl_event *event)
{
    return event->variant != SL_AMPLIFIED && sl_variant_homologs_of(event->variant) <= SL_ON_H2;
}

/* `if_unknown` is the answer where neither phase nor strands tell. */
static bool on_same_homolog(const sl_event *a, const sl_event *b, overlap both, bool if_unknown)
{
    if (!is_on_one_homolog(a) || !is_on_one_homolog(b)) {
        return if_unknown;
    }
    if (a->phased && b->phased) {
        return sl_variant_homologs_of(a->variant) == sl_variant_homologs_of(b->variant);
    }
    return both.mixed ? (double)both.same_strand >= SAME_HOMOLOG * (double)both.mixed : if_unknown;
}

/* Whether its carriers have further copies on both strands, as folding back gives. */
static bool is_folded_gain(const sl_strand_sample *sample, const sl_findings *on,
                           const sl_event *event)
{
    sl_copies copies = sl_variant_copies(event->variant);
    size_t balanced = 0;

    if (event->variant != SL_AMPLIFIED) {
        return sl_variant_copy_change(event->variant) > 0 &&
               (copies.inverted[0] || copies.inverted[1]);
    }
    for (size_t i = 0; i < event->calls; i++) {
        const sl_cell *cell = sample->used[on->calls.items[event->first_call + i].cell];
        sl_strand_reads reads = sl_strand_sum_reads(cell, on, event->range);
        balanced += 4 * SL_MIN(reads.watson, reads.crick) > reads.watson + reads.crick;
    }
    return (double)balanced >= SHARED_CARRIERS * (double)event->calls;
}

static sl_status add_member(sl_findings *on, sl_complex_event *whole, size_t index, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_event *event = &on->events.items[index];

    whole->range = whole->members.count ? (sl_range){SL_MIN(whole->range.from, event->range.from),
                                                     SL_MAX(whole->range.to, event->range.to)}
                                        : event->range;
    whole->cells = SL_MAX(whole->cells, event->calls);
    if (event->phased && is_on_one_homolog(event)) {
        whole->homolog = (int)sl_variant_homologs_of(event->variant);
    }
    SL_PUSH(whole->members, index);
out:
    return status;
}

/* The members' ends and an amplicon's steps, apart from the chromosome's own ends. */
static size_t count_breakpoints(const sl_strand_sample *sample, const sl_findings *on,
                                const sl_complex_event *whole)
{
    size_t count = 0;

    for (size_t at = SL_MAX(whole->range.from, 1); at <= whole->range.to && at < on->bin_count;
         at++) {
        bool breaks = false;
        for (size_t i = 0; i < whole->members.count; i++) {
            const sl_event *event = &on->events.items[whole->members.items[i]];
            bool within =
                at > event->range.from && at < event->range.to && event->variant == SL_AMPLIFIED;
            breaks |= at == event->range.from || at == event->range.to ||
                      (within && sl_strand_step_after(sample, on, event, at - 1) == at);
        }
        count += breaks;
    }
    return count;
}

/* `taken[event]` marks those that are dropped, or part of a complex event already. */
static sl_status finish(sl_findings *on, sl_complex_event *whole, bool keep, bool *taken,
                        sl_error *error)
{
    sl_status status = SL_OK;

    if (keep) {
        SL_PUSH(on->complex_events, *whole);
        for (size_t i = 0; i < whole->members.count; i++) {
            taken[whole->members.items[i]] = true;
        }
        whole->members.items = NULL;
    }
out:
    return status;
}

static bool touches(sl_range a, sl_range b)
{
    return a.from <= b.to + ADJACENT_BINS && b.from <= a.to + ADJACENT_BINS;
}

static sl_status find_bridge(const sl_strand_sample *sample, sl_findings *on, size_t index,
                             bool *taken, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_event *loss = &on->events.items[index];
    bool at_start = loss->range.from <= ADJACENT_BINS;
    sl_complex_event whole = {.kind = SL_COMPLEX_BFB, .homolog = -1};

    if (sl_variant_kind_of(loss->variant) != SL_KIND_DELETION || !is_on_one_homolog(loss) ||
        at_start == (loss->range.to + ADJACENT_BINS >= on->bin_count)) {
        return SL_OK;
    }
    SL_TRY(add_member(on, &whole, index, error));
    /* Inwards from the loss. */
    for (size_t step = 0; step < on->events.count; step++) {
        size_t k = at_start ? step : on->events.count - 1 - step;
        const sl_event *gain = &on->events.items[k];
        overlap both = overlap_of(on, loss, gain);
        if (!taken[k] && touches(whole.range, gain->range) && is_folded_gain(sample, on, gain) &&
            in_same_cells(loss, gain, both) && on_same_homolog(loss, gain, both, true)) {
            SL_TRY(add_member(on, &whole, k, error));
        }
    }
    whole.breakpoints = count_breakpoints(sample, on, &whole);
    SL_TRY(finish(on, &whole,
                  sl_range_length(whole.range) >= sl_range_length(loss->range) + MIN_FOLDED_BINS &&
                      whole.members.count > 1,
                  taken, error));
out:
    free(whole.members.items);
    return status;
}

static sl_status find_cluster(const sl_strand_sample *sample, sl_findings *on, size_t index,
                              bool *taken, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_event *first = &on->events.items[index];
    sl_complex_event whole = {.kind = SL_COMPLEX_CLUSTERED, .homolog = -1};
    size_t copy_changes = 0;

    for (size_t k = index; k < on->events.count && is_on_one_homolog(first); k++) {
        const sl_event *other = &on->events.items[k];
        overlap both = overlap_of(on, first, other);
        /* A lone WW cell cannot show the homolog, but so many events in one cell are no chance. */
        if (!taken[k] && is_on_one_homolog(other) && in_same_cells(first, other, both) &&
            SL_MIN(first->share, other->share) >=
                MIN_RELATIVE_SHARE * SL_MAX(first->share, other->share) &&
            on_same_homolog(
                first, other, both,
                (first->share < GERMLINE_SHARE && on->classified == sample->used_count) ||
                    first->calls == 1 || on->calls.items[first->first_call].baseline == 1)) {
            SL_TRY(add_member(on, &whole, k, error));
            copy_changes += sl_variant_copy_change(other->variant) != 0;
        }
    }
    whole.breakpoints = count_breakpoints(sample, on, &whole);
    bool somatic = first->share < GERMLINE_SHARE || copy_changes >= MIN_CLONAL_COPY_CHANGES;
    SL_TRY(finish(on, &whole, somatic && whole.breakpoints >= MIN_CLUSTERED_BREAKPOINTS, taken,
                  error));
out:
    free(whole.members.items);
    return status;
}

static sl_status search_chromosome(const sl_strand_sample *sample, sl_findings *on, sl_error *error)
{
    sl_status status = SL_OK;
    bool *taken = NULL;

    SL_ALLOC(taken, on->events.count);
    for (size_t i = 0; i < on->events.count; i++) {
        taken[i] = on->events.items[i].filter || on->events.items[i].from_composite;
    }
    for (size_t i = 0; i < on->events.count; i++) {
        SL_TRY(taken[i] ? SL_OK : find_bridge(sample, on, i, taken, error));
    }
    for (size_t i = 0; i < on->events.count; i++) {
        SL_TRY(taken[i] ? SL_OK : find_cluster(sample, on, i, taken, error));
    }
out:
    free(taken);
    return status;
}

sl_status sl_strand_find_complex_events(sl_strand_sample *sample, sl_error *error)
{
    sl_status status = SL_OK;

    for (size_t i = 0; i < sample->genome.chromosomes.count; i++) {
        SL_TRY(search_chromosome(sample, &sample->findings[i], error));
    }
out:
    return status;
}
