#include "engine/strand/variants/differences.h"

#include <string.h>

#include "engine/strand/karyotype/stem.h"

/* From so many copies on, one more or less cannot be told in a single cell. */
enum { UNCOUNTED_COPIES = SL_MAX_PLOIDY - 1, MIN_BINS = 2 };

typedef struct {
    const sl_strand_sample *sample;
    size_t chromosome;
    const sl_findings *on;
    sl_differences *found;
} finder;

const sl_copy_segment *sl_main_segment(const sl_copy_segments *segments, sl_range range)
{
    const sl_copy_segment *best = sl_segment_at(segments, range.from);

    for (const sl_copy_segment *next = best + 1;
         next < segments->items + segments->count && next->range.from < range.to; next++) {
        if (sl_range_length(sl_range_overlap(next->range, range)) >
            sl_range_length(sl_range_overlap(best->range, range))) {
            best = next;
        }
    }
    return best;
}

int sl_reference_copies(const sl_differences *differences, const sl_strand_sample *sample,
                        const sl_findings *on, size_t cell, size_t at, int level)
{
    int ploidy = sample->used[cell]->ploidy;
    int stem = differences->stems[ploidy][at];
    int other = sample->karyotypes.cells[cell].lacked_changes ? on->baselines[ploidy] : stem;

    return SL_MAX(SL_MIN(stem, other), SL_MIN(level, SL_MAX(stem, other)));
}

/* Without the repeats at its ends. It must hold an informative bin. */
static sl_range trimmed(const sl_differences *found, sl_range range)
{
    while (found->informative[range.from + 1] == found->informative[range.from]) {
        range.from++;
    }
    while (found->informative[range.to - 1] == found->informative[range.to]) {
        range.to--;
    }
    return range;
}

/* A difference goes on across a short interruption, such as a small clonal variant that the lost
 * molecule had. `first` is where the differences of the same cell begin in the list. */
static sl_status add(const finder *self, size_t first, sl_difference next, sl_error *error)
{
    sl_status status = SL_OK;
    sl_differences *found = self->found;
    size_t short_bins = (size_t)(self->sample->model.copies.site_length / self->sample->bin_size);
    size_t length = sl_informative_bins(found, next.range);

    for (size_t i = found->list.count; next.cell != SL_NONE && i-- > first;) {
        sl_difference *earlier = &found->list.items[i];
        size_t gap = sl_informative_bins(found, (sl_range){earlier->range.to, next.range.from});
        size_t earlier_length = sl_informative_bins(found, earlier->range);
        if (gap > short_bins) {
            break;
        }
        if (earlier->change == next.change && 2 * gap <= SL_MAX(length, earlier_length)) {
            earlier->range.to = length ? trimmed(found, next.range).to : earlier->range.to;
            if (length > earlier_length) {
                earlier->reference = next.reference;
                earlier->core = next.core;
            }
            found->list.count = i + 1;
            return SL_OK;
        }
    }
    if (length >= MIN_BINS) {
        next.range = trimmed(self->found, next.range);
        SL_PUSH(found->list, next);
    }
out:
    return status;
}

static sl_range run_from(const uint8_t *levels, size_t from, size_t end)
{
    sl_range run = {from, from + 1};

    while (run.to < end && levels[run.to] == levels[from]) {
        run.to++;
    }
    return run;
}

/* Whether the run is short, and has the same copies on both sides. */
static bool is_nested(const finder *self, const uint8_t *stem, sl_range run)
{
    const sl_strand_sample *sample = self->sample;

    return run.from > 0 && run.to < self->on->bin_count && stem[run.from - 1] == stem[run.to] &&
           stem[run.to] != SL_AMPLICON &&
           (int64_t)sl_informative_bins(self->found, run) * sample->bin_size <
               sample->model.copies.site_length;
}

/* A short change inside a long one is set against that, and does not cut it in two. */
static sl_status compare_stem(const finder *self, int ploidy, sl_error *error)
{
    sl_status status = SL_OK;
    const uint8_t *stem = self->found->stems[ploidy];
    size_t end = self->on->bin_count;
    int baseline = self->on->baselines[ploidy];

    for (sl_range run = {0, 0}; run.to < end;) {
        run = run_from(stem, run.to, end);
        int level = stem[run.from];
        sl_range core = run;
        while (run.to < end && is_nested(self, stem, run_from(stem, run.to, end))) {
            sl_range inner = run_from(stem, run.to, end);
            SL_TRY(
                add(self, 0,
                    (sl_difference){inner, ploidy, SL_NONE, stem[inner.from] - level, level, inner},
                    error));
            sl_range part = run_from(stem, inner.to, end);
            core = sl_range_length(part) > sl_range_length(core) ? part : core;
            run.to = part.to;
        }
        sl_difference next = {run, ploidy, SL_NONE, level - baseline, baseline, core};
        SL_TRY(next.change ? add(self, 0, next, error) : SL_OK);
    }
out:
    return status;
}

/* Touching gains of one and of two copies are read as a long gain with a further one on top, so
 * that a cell's own change does not cut its clone's in two; and so are losses. It replaces the
 * differences from `first` on. */
static sl_status stack_differences(const finder *self, size_t first, sl_error *error)
{
    sl_status status = SL_OK;
    sl_differences *found = self->found;
    size_t end = found->list.count;

    for (size_t from = first; from < end;) {
        sl_difference *runs = found->list.items;
        sl_difference layer = runs[from];
        size_t to = from + 1;
        if (layer.change == 0) {
            from++;
            continue;
        }
        for (; to < end && runs[to].change * layer.change > 0 &&
               sl_informative_bins(found, (sl_range){runs[to - 1].range.to, runs[to].range.from}) <
                   MIN_BINS;
             to++) {
            layer = abs(runs[to].change) < abs(layer.change) ? runs[to] : layer;
        }
        layer.range = (sl_range){runs[from].range.from, runs[to - 1].range.to};
        for (size_t k = from; k < to; k++) {
            runs[k].change -= layer.change;
            runs[k].reference += layer.change;
        }
        SL_PUSH(found->list, layer);
    }
    if (end > first) {
        memmove(found->list.items + first, found->list.items + end,
                (found->list.count - end) * sizeof(sl_difference));
        found->list.count -= end - first;
    }
out:
    return status;
}

static sl_status compare_copies(const finder *self, size_t cell, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_copy_segments *segments = sl_strand_segments(self->sample, cell, self->chromosome);
    int ploidy = self->sample->used[cell]->ploidy;
    const uint8_t *stem = self->found->stems[ploidy];
    size_t first = self->found->list.count;

    for (const sl_copy_segment *own = segments->items; own < segments->items + segments->count;
         own++) {
        for (sl_range run = {0, own->range.from}; run.to < own->range.to;) {
            run = run_from(stem, run.to, own->range.to);
            int reference = sl_reference_copies(self->found, self->sample, self->on, cell, run.from,
                                                sl_segment_level(own));
            sl_difference next = {run,       ploidy, cell, sl_segment_level(own) - reference,
                                  reference, run};
            bool countable =
                reference < UNCOUNTED_COPIES || reference <= self->on->baselines[ploidy];
            SL_TRY(next.change && countable ? add(self, first, next, error) : SL_OK);
        }
    }
    SL_TRY(stack_differences(self, first, error));
out:
    return status;
}

/* An inversion is where a cell's strands are not those of its templates. */
static sl_status compare_strands(const finder *self, size_t cell, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_copy_segments *segments = sl_strand_segments(self->sample, cell, self->chromosome);
    size_t first = self->found->list.count;

    for (const sl_copy_segment *own = segments->items; own < segments->items + segments->count;
         own++) {
        const sl_ground_run *run = sl_ground_at(&self->on->ground[cell], own->range.from);
        if (sl_segment_copies(own) == run->templates && own->watson != run->watson) {
            SL_TRY(add(self, first,
                       (sl_difference){own->range, self->sample->used[cell]->ploidy, cell, 0,
                                       run->templates, own->range},
                       error));
        }
    }
out:
    return status;
}

sl_status sl_differences_find(sl_differences *differences, const sl_strand_sample *sample,
                              size_t chromosome, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_findings *on = &sample->findings[chromosome];
    finder self = {sample, chromosome, on, differences};

    *differences = (sl_differences){0};
    SL_ALLOC(differences->informative, on->bin_count + 1);
    for (size_t at = 0; at < on->bin_count; at++) {
        differences->informative[at + 1] =
            differences->informative[at] + sl_strand_shows_copies(sample, on->bins[at]);
    }
    for (size_t cell = 0; cell < sample->used_count; cell++) {
        int ploidy = sample->used[cell]->ploidy;
        if (!differences->stems[ploidy]) {
            SL_ALLOC(differences->stems[ploidy], on->bin_count);
            sl_strand_stem_line(sample, chromosome, ploidy, differences->stems[ploidy]);
            SL_TRY(compare_stem(&self, ploidy, error));
        }
        SL_TRY(compare_copies(&self, cell, error));
        SL_TRY(cell < on->classified ? SL_OK : compare_strands(&self, cell, error));
    }
    size_t kept = 0;
    for (size_t i = 0; i < differences->list.count; i++) {
        sl_difference one = differences->list.items[i];
        differences->list.items[kept] = one;
        /* The classifier sees nothing where a long change of the stem line returns to two copies.
         */
        bool is_return = one.cell == SL_NONE && one.reference + one.change == on->baselines[2];
        kept += one.ploidy != 2 || on->classified == 0 || is_return ||
                sl_is_amplification(on, &one) || sl_is_long_change(differences, sample, one.range);
    }
    differences->list.count = kept;
out:
    return status;
}

void sl_differences_free(sl_differences *differences)
{
    for (int ploidy = 1; ploidy <= SL_MAX_PLOIDY; ploidy++) {
        free(differences->stems[ploidy]);
    }
    free(differences->informative);
    free(differences->list.items);
    *differences = (sl_differences){0};
}
