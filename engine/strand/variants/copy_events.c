#include "engine/strand/variants/copy_events.h"

#include <math.h>

#include "engine/stats/order.h"
#include "engine/strand/variants/copy_evidence.h"

/* Two ends are the same within this fraction of the length, but at least and at most so many bins.
 */
static const double END_SLACK = 0.15;
enum { MIN_SLACK = 3, MAX_SLACK = 20 };

/* What has been gathered in an event. The arrays are by ploidy. */
typedef struct {
    int direction; /* 1 for a gain, -1 for a loss and 0 for an inversion */
    bool has[SL_MAX_PLOIDY + 1], of_stem[SL_MAX_PLOIDY + 1];
    int changes[SL_MAX_PLOIDY + 1];
    SL_ARRAY(double) starts, ends; /* of its differences, once for each cell */
} gathering;

typedef struct {
    sl_run *run;
    const sl_strand_sample *sample;
    size_t chromosome;
    sl_findings *on;
    sl_differences differences;
    SL_ARRAY(gathering) gathered; /* [event] */
} joiner;

static bool have_same_ends(const joiner *self, sl_range a, sl_range b)
{
    const size_t *before = self->differences.informative;
    size_t shorter = SL_MIN(before[a.to] - before[a.from], before[b.to] - before[b.from]);
    size_t slack = SL_MAX(MIN_SLACK, SL_MIN((size_t)(END_SLACK * (double)shorter), MAX_SLACK));

    return sl_range_length(sl_range_overlap(a, b)) > 0 &&
           sl_places_near(before[a.from], before[b.from], slack) &&
           sl_places_near(before[a.to], before[b.to], slack);
}

static void absorb(const joiner *self, size_t into, size_t index)
{
    sl_event *kept = &self->on->events.items[into];
    const sl_event *other = &self->on->events.items[index];

    for (size_t i = 0; i < other->calls; i++) {
        self->on->calls.items[other->first_call + i].event = into;
    }
    for (size_t cell = 0; cell < self->on->classified; cell++) {
        kept->log_ratios[cell] = fmaxf(kept->log_ratios[cell], other->log_ratios[cell]);
    }
    kept->share = fmin(kept->share + other->share, 1);
    kept->gain += other->gain;
    kept->phased = false;
    kept->variant = sl_variant_copy_change(kept->variant) == 1 ? SL_FREE_COPY_H1 : SL_AMPLIFIED;
}

/* Further copies on other molecules fall between the strands by chance, and the classifier names
 * each outcome apart. Gains of one place and size are one event, unless phase parts them. */
static sl_status merge_classified_gains(const joiner *self, sl_error *error)
{
    sl_event *events = self->on->events.items;

    for (size_t i = 0; i < self->on->events.count; i++) {
        int change = events[i].calls ? sl_event_copy_change(self->on, &events[i]) : 0;
        for (size_t k = i + 1; k < self->on->events.count && change > 0 && !events[i].filter; k++) {
            bool parted = change == 1 && events[i].phased && events[k].phased &&
                          sl_variant_homologs_of(events[i].variant) !=
                              sl_variant_homologs_of(events[k].variant);
            if (events[k].calls && !events[k].filter && !parted &&
                have_same_ends(self, events[i].range, events[k].range) &&
                sl_event_copy_change(self->on, &events[k]) == change) {
                absorb(self, i, k);
                events[k].calls = 0;
            }
        }
    }
    return sl_findings_sort_events(self->on, error);
}

/* All amplifications are of one size, since cells differ in their copies. */
static int size_of(const joiner *self, const sl_difference *one)
{
    return sl_is_amplification(self->on, one) ? SL_AMPLICON : one->change;
}

static bool belongs_to(const joiner *self, const sl_difference *one, size_t event)
{
    const gathering *so_far = &self->gathered.items[event];
    int ploidy = one->ploidy;
    const sl_event *found = &self->on->events.items[event];

    if (ploidy == 2 && sl_event_is_classified(found) && so_far->changes[2] != size_of(self, one)) {
        return false;
    }
    return so_far->direction == SL_COMPARE(one->change, 0) && !found->filter &&
           (!so_far->has[ploidy] || (!so_far->of_stem[ploidy] && one->cell != SL_NONE &&
                                     so_far->changes[ploidy] == size_of(self, one))) &&
           have_same_ends(self, one->range, found->range);
}

/* A cell has the stem line's difference if a good part of it lies on the same side of the
 * reference, whatever the cell has gained or lost since. Returns its copies there, or else the
 * reference. */
static int copies_in_stem_difference(const sl_copy_segments *segments, const sl_difference *one)
{
    double longest = SL_MIN_JUDGED_PART * (double)sl_range_length(one->core);
    int copies = one->reference;

    for (const sl_copy_segment *own = sl_segment_at(segments, one->core.from);
         own < segments->items + segments->count && own->range.from < one->core.to; own++) {
        double length = (double)sl_range_length(sl_range_overlap(own->range, one->core));
        if (length > longest && (sl_segment_copies(own) - one->reference) * one->change > 0) {
            longest = length;
            copies = sl_segment_copies(own);
        }
    }
    return copies;
}

static sl_status add_calls(const joiner *self, const sl_difference *one, size_t event,
                           sl_error *error)
{
    sl_status status = SL_OK;
    const sl_strand_sample *sample = self->sample;
    bool of_stem = one->cell == SL_NONE;

    for (size_t cell = of_stem ? 0 : one->cell;
         cell < (of_stem ? sample->used_count : one->cell + 1); cell++) {
        const sl_copy_segments *segments = sl_strand_segments(sample, cell, self->chromosome);
        const sl_copy_segment *segment = sl_main_segment(segments, one->core);
        int copies = of_stem ? copies_in_stem_difference(segments, one)
                     : sl_segment_level(segment) == SL_AMPLICON ? sl_segment_copies(segment)
                                                                : one->reference + one->change;
        /* Where the classifier has found the same event, its calls stand. */
        bool is_called = cell < self->on->classified &&
                         sl_event_is_classified(&self->on->events.items[event]) &&
                         sl_event_call(self->on, &self->on->events.items[event], cell);
        if (sample->used[cell]->ploidy == one->ploidy && !is_called &&
            SL_COMPARE(copies, one->reference) == SL_COMPARE(one->change, 0)) {
            SL_PUSH(self->on->calls, (sl_call){.event = event,
                                               .cell = cell,
                                               .copies = copies,
                                               .baseline = one->reference});
        }
    }
out:
    return status;
}

static sl_status gather(joiner *self, const sl_difference *one, sl_error *error)
{
    sl_status status = SL_OK;
    size_t event = self->gathered.count;
    double most = -1;

    for (size_t i = 0; i < self->gathered.count; i++) {
        double cells =
            (double)(self->on->events.items[i].calls + self->gathered.items[i].starts.count);
        if (cells > most && belongs_to(self, one, i)) {
            event = i;
            most = cells;
        }
    }
    if (event == self->gathered.count) {
        SL_PUSH(self->gathered, (gathering){.direction = SL_COMPARE(one->change, 0)});
        SL_PUSH(self->on->events, (sl_event){.range = one->range});
    }
    gathering *so_far = &self->gathered.items[event];
    size_t cells = one->cell == SL_NONE ? self->sample->karyotypes.groups[one->ploidy].cells : 1;
    so_far->has[one->ploidy] = true;
    so_far->of_stem[one->ploidy] = one->cell == SL_NONE;
    so_far->changes[one->ploidy] = size_of(self, one);
    for (size_t i = 0; i < cells; i++) {
        SL_PUSH(so_far->starts, (double)one->range.from);
        SL_PUSH(so_far->ends, (double)one->range.to);
    }
    SL_TRY(add_calls(self, one, event, error));
out:
    return status;
}

/* Stem lines first, and then the longest, so that the order of the cells hardly matters. */
static int stems_first(const void *first, const void *second)
{
    const sl_difference *a = first;
    const sl_difference *b = second;

    if ((a->cell == SL_NONE) != (b->cell == SL_NONE)) {
        return a->cell == SL_NONE ? -1 : 1;
    }
    if (sl_range_length(a->range) != sl_range_length(b->range)) {
        return SL_COMPARE(sl_range_length(b->range), sl_range_length(a->range));
    }
    if (a->range.from != b->range.from) {
        return SL_COMPARE(a->range.from, b->range.from);
    }
    if (a->cell != b->cell) {
        return SL_COMPARE(a->cell, b->cell);
    }
    return a->ploidy != b->ploidy ? SL_COMPARE(a->ploidy, b->ploidy)
                                  : SL_COMPARE(a->change, b->change);
}

/* Over long stretches a cell's waves mislead the classifier, so its long gains and losses stand
 * only if the cell's karyotype or a difference agrees. */
static bool is_superseded(const joiner *self, const sl_call *call)
{
    const sl_event *event = &self->on->events.items[call->event];
    const sl_copy_segments *segments =
        sl_strand_segments(self->sample, call->cell, self->chromosome);

    return call->cell < self->on->classified && call->copies != call->baseline &&
           !self->gathered.items[call->event].has[2] &&
           sl_is_long_change(&self->differences, self->sample, event->range) &&
           sl_segment_copies(sl_main_segment(segments, event->range)) == call->baseline;
}

static void drop_superseded(const joiner *self, size_t classified)
{
    sl_findings *on = self->on;
    size_t kept = 0;

    for (size_t i = 0; i < on->calls.count; i++) {
        sl_call call = on->calls.items[i];
        bool dropped = call.event < classified && is_superseded(self, &call);
        if (dropped) {
            on->events.items[call.event].share -= 1 / (double)on->classified;
            on->events.items[call.event].log_ratios[call.cell] = 0;
        }
        on->calls.items[kept] = call;
        kept += !dropped;
    }
    on->calls.count = kept;
}

static sl_status gather_all(joiner *self, sl_error *error)
{
    sl_status status = SL_OK;
    size_t classified = self->on->events.count;

    for (size_t i = 0; i < classified; i++) {
        sl_event *event = &self->on->events.items[i];
        int change = sl_event_copy_change(self->on, event);
        SL_PUSH(self->gathered,
                (gathering){.direction = SL_COMPARE(change, 0),
                            .changes[2] = change >= SL_AMPLIFIED_CHANGE ? SL_AMPLICON : change});
    }
    SL_SORT(self->differences.list, stems_first);
    for (size_t i = 0; i < self->differences.list.count; i++) {
        SL_TRY(gather(self, &self->differences.list.items[i], error));
        SL_TRY(sl_run_poll(self->run, error));
    }
    for (size_t i = classified; i < self->gathered.count; i++) {
        const gathering *all = &self->gathered.items[i];
        self->on->events.items[i].range =
            (sl_range){(size_t)sl_median(all->starts.items, all->starts.count),
                       (size_t)sl_median(all->ends.items, all->ends.count)};
    }
    drop_superseded(self, classified);
    SL_TRY(sl_findings_sort_events(self->on, error));
out:
    return status;
}

static sl_status add_on_chromosome(void *context, size_t index, int thread, sl_error *error)
{
    const sl_strand_job *job = context;
    sl_status status = SL_OK;
    joiner self = {.run = job->run,
                   .sample = job->sample,
                   .chromosome = index,
                   .on = &job->sample->findings[index]};

    (void)thread;
    if (self.on->bin_count == 0) {
        return SL_OK;
    }
    SL_TRY(sl_differences_find(&self.differences, job->sample, index, error));
    SL_TRY(merge_classified_gains(&self, error));
    SL_TRY(gather_all(&self, error));
    SL_TRY(sl_strand_weigh_copy_events(job->run, job->sample, index, &self.differences, error));
out:
    sl_differences_free(&self.differences);
    for (size_t i = 0; i < self.gathered.count; i++) {
        free(self.gathered.items[i].starts.items);
        free(self.gathered.items[i].ends.items);
    }
    free(self.gathered.items);
    return status;
}

sl_status sl_strand_add_copy_events(sl_run *run, sl_strand_sample *sample, sl_error *error)
{
    return sl_run_parallel(run, sample->genome.chromosomes.count, add_on_chromosome,
                           &(sl_strand_job){run, sample}, error);
}
