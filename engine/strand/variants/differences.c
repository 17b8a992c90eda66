#include "engine/strand/variants/differences.h"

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
            earlier->range.to = next.range.to;
            earlier->reference = length > earlier_length ? next.reference : earlier->reference;
            found->list.count = i + 1;
            return SL_OK;
        }
    }
    if (length >= MIN_BINS) {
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

static sl_status compare_stem(const finder *self, int ploidy, sl_error *error)
{
    sl_status status = SL_OK;
    const uint8_t *stem = self->found->stems[ploidy];
    int baseline = self->on->baselines[ploidy];

    for (sl_range run = {0, 0}; run.to < self->on->bin_count;) {
        run = run_from(stem, run.to, self->on->bin_count);
        sl_difference next = {run, ploidy, SL_NONE, stem[run.from] - baseline, baseline};
        SL_TRY(next.change ? add(self, 0, next, error) : SL_OK);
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
            int reference = stem[run.from];
            sl_difference next = {run, ploidy, cell, sl_segment_level(own) - reference, reference};
            bool countable =
                reference < UNCOUNTED_COPIES || reference <= self->on->baselines[ploidy];
            SL_TRY(next.change && countable ? add(self, first, next, error) : SL_OK);
        }
    }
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
                                       run->templates},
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
    for (size_t cell = on->classified; cell < sample->used_count; cell++) {
        int ploidy = sample->used[cell]->ploidy;
        if (!differences->stems[ploidy]) {
            SL_ALLOC(differences->stems[ploidy], on->bin_count);
            SL_TRY(
                sl_strand_stem_line(sample, chromosome, ploidy, differences->stems[ploidy], error));
            SL_TRY(compare_stem(&self, ploidy, error));
        }
        SL_TRY(compare_copies(&self, cell, error));
        SL_TRY(compare_strands(&self, cell, error));
    }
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
