#include "engine/strand/copies/break_kinds.h"

#include "engine/stats/distributions.h"

/* Two switches are an inversion's ends if this fraction of the cells that have either have both. */
static const double SHARED_BY_ENDS = 0.6;
/* A piece on another molecule switches in half of the cells, and an inverted tip in all. */
static const double INVERTED_TIP_FRACTION = 0.8, INVERTED_TIP_P_VALUE = 0.001;

typedef struct {
    const sl_strand_sample *sample;
    const sl_karyotypes *karyotypes;
    size_t chromosome, bin_count;
    sl_breaks *breaks;
} namer;

static const sl_copy_segments *segments_of(const namer *self, size_t cell)
{
    return &self->karyotypes->cells[cell].chromosomes[self->chromosome];
}

/* The copies that turn from Crick to Watson across the site, negative for the reverse; or 0 if the
 * copy number changes too. */
static int flips_at(const namer *self, size_t cell, sl_range site)
{
    const sl_copy_segment *left = sl_segment_at(segments_of(self, cell), site.from - 1);
    const sl_copy_segment *right = sl_segment_at(segments_of(self, cell), site.to);

    return sl_segment_copies(left) == sl_segment_copies(right) ? right->watson - left->watson : 0;
}

/* Returns how many cells change across the site. */
static size_t name_site(const namer *self, sl_range site, sl_break_kind *kind)
{
    size_t steps = 0;
    size_t switches = 0;

    for (size_t cell = 0; cell < self->karyotypes->cell_count; cell++) {
        const sl_copy_segments *segments = segments_of(self, cell);
        steps += sl_segment_copies(sl_segment_at(segments, site.from - 1)) !=
                 sl_segment_copies(sl_segment_at(segments, site.to));
        switches += flips_at(self, cell, site) != 0;
    }
    /* A few cells' SCEs may fall between the two ends of a short gain or loss. */
    *kind =
        switches > steps && (site.from == site.to || 10 * switches > self->karyotypes->cell_count)
            ? SL_BREAK_SWITCH
            : SL_BREAK_STEP;
    return steps + switches;
}

static void name_single_breaks(const namer *self)
{
    size_t kept = 0;

    for (size_t i = 0; i < self->breaks->count; i++) {
        size_t at = self->breaks->items[i].at;
        sl_break *point = &self->breaks->items[kept];
        *point = (sl_break){.at = at, .site = {at, at}};
        kept += name_site(self, point->site, &point->kind) > 0;
    }
    self->breaks->count = kept;
}

/* Whether the range holds less ordinary sequence than a piece needs to show what it is joined to.
 */
static bool is_short(const namer *self, sl_range range)
{
    const sl_strand_sample *sample = self->sample;
    int64_t length = 0;

    for (size_t at = range.from; at < range.to; at++) {
        size_t bin = sample->findings[self->chromosome].bins[at];
        length += sl_strand_shows_copies(sample, bin) ? sample->bin_size : 0;
    }
    return length < sample->model.copies.site_length;
}

/* A switch inside a segmental duplication is placed on its one side in some cells, and on its other
 * in the rest. */
static void join_split_switches(const namer *self)
{
    for (sl_break *second = self->breaks->items + 1;
         second < self->breaks->items + self->breaks->count; second++) {
        sl_break *first = second - 1;
        size_t both = 0;
        if (first->kind != SL_BREAK_SWITCH || second->kind != SL_BREAK_SWITCH ||
            first->site.from != first->site.to ||
            (int64_t)(second->at - first->at) * self->sample->bin_size >
                self->sample->model.copies.breakpoint_reach) {
            continue;
        }
        for (size_t cell = 0; cell < self->karyotypes->cell_count; cell++) {
            both +=
                flips_at(self, cell, first->site) != 0 && flips_at(self, cell, second->site) != 0;
        }
        if (both == 0) {
            first->site = second->site = (sl_range){first->at, second->at};
        }
    }
}

/* The ends of inversions that are paired already join no site. */
static void name_sites(const namer *self)
{
    sl_break *end = self->breaks->items + self->breaks->count;

    for (sl_break *first = self->breaks->items, *last; first < end; first = last + 1) {
        last = first;
        for (sl_break *next = first + 1; first->kind != SL_BREAK_INVERSION && next < end &&
                                         is_short(self, (sl_range){last->at, next->at});
             next++) {
            last = next->kind == SL_BREAK_INVERSION ? last : next;
        }
        sl_range site = {first->at, last->at};
        for (sl_break *point = first; point <= last && last > first; point++) {
            if (point->kind != SL_BREAK_INVERSION) {
                point->site = site;
                name_site(self, site, &point->kind);
            }
        }
    }
}

static bool bound_an_inversion(const namer *self, sl_range first, sl_range second)
{
    size_t both = 0;
    size_t either = 0;

    for (size_t cell = 0; cell < self->karyotypes->cell_count; cell++) {
        int into = flips_at(self, cell, first);
        int back = flips_at(self, cell, second);
        both += into != 0 && into == -back;
        either += into != 0 || back != 0;
    }
    return (double)both >= SHARED_BY_ENDS * (double)either;
}

static void mark_inversion_end(const namer *self, sl_range site, size_t other_end)
{
    for (sl_break *point = self->breaks->items; point < self->breaks->items + self->breaks->count;
         point++) {
        if (point->site.from == site.from) {
            point->kind = SL_BREAK_INVERSION;
            point->other_end = other_end;
        }
    }
}

/* Inner pairs come first. */
static void pair_switches(const namer *self)
{
    sl_break *breaks = self->breaks->items;

    for (size_t apart = 1; apart < self->breaks->count; apart++) {
        for (sl_break *first = breaks; first + apart < breaks + self->breaks->count; first++) {
            sl_break *second = first + apart;
            if (first->kind == SL_BREAK_SWITCH && second->kind == SL_BREAK_SWITCH &&
                first->site.to < second->site.from &&
                bound_an_inversion(self, first->site, second->site)) {
                mark_inversion_end(self, first->site, second->site.to);
                mark_inversion_end(self, second->site, first->site.from);
            }
        }
    }
}

/* Where the cell's strands return to what they were across the site, a short way to one side of it
 * and at no breakpoint; or 0. */
static size_t place_of_return(const namer *self, size_t cell, sl_range site, bool leftwards)
{
    double reach =
        self->sample->model.copies.max_private_inversion * sl_strand_typical_bins(self->sample);
    sl_range inside =
        sl_segment_at(segments_of(self, cell), leftwards ? site.from - 1 : site.to)->range;
    size_t at = leftwards ? inside.from : inside.to;

    return at > 0 && at < self->bin_count && (double)sl_range_length(inside) <= reach &&
                   !sl_break_at(self->breaks, at) &&
                   flips_at(self, cell, (sl_range){at, at}) == -flips_at(self, cell, site)
               ? at
               : 0;
}

/* Of a rare inversion, only one end may be sharp enough to pass for a breakpoint. */
static void find_faint_end(const namer *self, sl_break *point, bool leftwards)
{
    size_t switched = 0;
    size_t returned = 0;
    size_t farthest = point->at;

    for (size_t cell = 0; cell < self->karyotypes->cell_count; cell++) {
        if (flips_at(self, cell, point->site) != 0) {
            size_t at = place_of_return(self, cell, point->site, leftwards);
            switched++;
            returned += at > 0;
            farthest = at > 0 && (at < farthest) == leftwards ? at : farthest;
        }
    }
    if (returned > 0 && (double)returned >= SHARED_BY_ENDS * (double)switched) {
        mark_inversion_end(self, point->site, farthest);
    }
}

/* An inversion that reaches a chromosome's end has one breakpoint. It shows in every cell whose
 * copies are all on one strand, whether it lies on one homolog or on all. A very short tip is no
 * breakpoint either: subtelomeric repeats map to both strands. */
static void find_inverted_tip(const namer *self, sl_break *point)
{
    bool at_start = 2 * point->at < self->bin_count;
    size_t pure = 0;
    size_t switched = 0;

    for (size_t cell = 0; cell < self->karyotypes->cell_count; cell++) {
        const sl_copy_segment *inner = sl_segment_at(
            segments_of(self, cell), at_start ? point->site.to : point->site.from - 1);
        if (inner->watson == 0 || inner->crick == 0) {
            pure++;
            switched += flips_at(self, cell, point->site) != 0;
        }
    }
    sl_range tip =
        at_start ? (sl_range){0, point->site.to} : (sl_range){point->site.from, self->bin_count};
    if (is_short(self, tip) || ((double)switched >= INVERTED_TIP_FRACTION * (double)pure &&
                                sl_binomial_tail(switched, pure, 0.5) <= INVERTED_TIP_P_VALUE)) {
        mark_inversion_end(self, point->site, at_start ? 0 : self->bin_count);
    }
}

void sl_strand_name_breakpoints(const sl_strand_sample *sample, sl_karyotypes *karyotypes,
                                size_t chromosome)
{
    namer self = {sample, karyotypes, chromosome, sample->findings[chromosome].bin_count,
                  &karyotypes->breaks[chromosome]};

    if (self.breaks->count == 0) {
        return;
    }
    name_single_breaks(&self);
    join_split_switches(&self);
    pair_switches(&self);
    name_sites(&self);
    pair_switches(&self);
    for (size_t i = 0; i < self.breaks->count; i++) {
        sl_break *point = &self.breaks->items[i];
        for (int leftwards = 0; leftwards < 2 && point->kind == SL_BREAK_SWITCH; leftwards++) {
            find_faint_end(&self, point, leftwards);
        }
        if (point->kind == SL_BREAK_SWITCH) {
            find_inverted_tip(&self, point);
        }
    }
}
