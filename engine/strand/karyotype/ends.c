#include "engine/strand/karyotype/ends.h"

#include <math.h>

#include "engine/stats/distributions.h"

/* A size of change counts as the site's own if this fraction of the changing cells have it. */
static const double COMMON_CHANGE = 0.1;
/* An end lies on the homolog whose strand it has in this fraction of the phased cells. */
static const double SAME_HOMOLOG = 0.8;
/* The prior probability that two ends of one molecule lie far apart on it. */
static const double FAR_ENDS = 0.25;
/* With more molecules at one site, a cell's net change says too little about each. */
enum { MAX_MOLECULES = 3, MIN_CELLS = 3, ANY_HOMOLOG = -1 };

typedef struct {
    const sl_strand_sample *sample;
    size_t chromosome;
    const sl_findings *on;
    sl_molecule_ends *ends;
} lister;

/* One cell across one site. */
typedef struct {
    const sl_copy_segment *left, *right;
    bool known; /* an amplicon's strands are not counted exactly */
    int step;   /* in copies */
    int lean;   /* in Watson minus Crick copies */
} crossing;

static crossing cross(const sl_strand_sample *sample, const sl_molecule_end *end, sl_range site,
                      size_t cell)
{
    static const sl_copy_segment NOTHING = {0};
    const sl_copy_segments *segments = sl_strand_segments(sample, cell, end->chromosome);
    const sl_copy_segment *left =
        end->at_loss && !end->left ? &NOTHING : sl_segment_at(segments, site.from - 1);
    const sl_copy_segment *right =
        end->at_loss && end->left ? &NOTHING : sl_segment_at(segments, site.to);

    return (crossing){left, right,
                      sl_segment_level(left) < SL_AMPLICON && sl_segment_level(right) < SL_AMPLICON,
                      sl_segment_copies(right) - sl_segment_copies(left),
                      right->watson - right->crick - (left->watson - left->crick)};
}

bool sl_site_is_at_tip(const sl_strand_sample *sample, size_t chromosome, sl_range site)
{
    size_t reach = (size_t)(sample->model.copies.site_length / sample->bin_size);

    return site.from < reach || site.to + reach > sample->findings[chromosome].bin_count;
}

bool sl_end_shows_in(const sl_strand_sample *sample, const sl_molecule_end *end, size_t cell)
{
    if (end->molecules == 0) {
        return false;
    }
    crossing one = cross(sample, end, end->site, cell);
    /* A cell that has doubled its genome since has twice the step. */
    return one.known && (end->step ? one.step == end->step || one.step == 2 * end->step
                                   : one.step == 0 && one.lean != 0);
}

/* The site's commonest step, and how many molecules must end or begin there to give its changes. */
static void describe_site(const lister *self, sl_break_kind kind, sl_molecule_end *end)
{
    enum { STEPS = 2 * SL_MAX_PLOIDY + 1 };
    size_t cells[STEPS][STEPS] = {{0}}; /* [step][size of the lean] */
    size_t totals[STEPS] = {0};
    int best = SL_MAX_PLOIDY;

    for (size_t cell = 0; cell < self->sample->used_count; cell++) {
        crossing one = cross(self->sample, end, end->site, cell);
        if (one.known && (kind == SL_BREAK_STEP ? one.step != 0 : one.step == 0 && one.lean)) {
            cells[one.step + SL_MAX_PLOIDY][abs(one.lean)]++;
            totals[one.step + SL_MAX_PLOIDY]++;
        }
    }
    for (int step = 0; step < STEPS; step++) {
        best = totals[step] > totals[best] ? step : best;
    }
    end->step = best - SL_MAX_PLOIDY;
    for (int lean = 0; lean < STEPS && totals[best] >= MIN_CELLS; lean++) {
        if ((double)cells[best][lean] >= COMMON_CHANGE * (double)totals[best]) {
            end->molecules = SL_MAX(lean, abs(end->step));
        }
    }
}

/* The breakpoint of the site at which most cells change as they do across all of it. */
static size_t place_end(const lister *self, const sl_molecule_end *end)
{
    const sl_breaks *breaks = &self->sample->karyotypes.breaks[self->chromosome];
    size_t best = end->site.from;
    size_t most = 0;

    for (const sl_break *point = breaks->items; point < breaks->items + breaks->count; point++) {
        size_t cells = 0;
        for (size_t cell = 0; point->site.from == end->site.from && cell < self->sample->used_count;
             cell++) {
            crossing here = cross(self->sample, end, (sl_range){point->at, point->at}, cell);
            crossing whole = cross(self->sample, end, end->site, cell);
            cells += (here.lean * whole.lean > 0) + (here.step * whole.step > 0);
        }
        best = cells > most ? point->at : best;
        most = SL_MAX(most, cells);
    }
    return best;
}

/* The expected strand of a homolog at a place, from phase; 0 if it is not known. */
static double homolog_strand(const lister *self, size_t cell, size_t at, int homolog)
{
    const sl_ground_run *run = sl_ground_at(&self->on->ground[cell], at);
    bool phased = homolog != ANY_HOMOLOG && sl_run_is_phased_wc(self->on, run);

    return phased ? (2 * run->h1_watson - 1) * (homolog ? -1 : 1) : 0;
}

/* The expected strand of one of the segment's copies. */
static double any_strand(const lister *self, size_t cell, const sl_copy_segment *segment, size_t at,
                         int homolog)
{
    int copies = sl_segment_copies(segment);

    if (segment->watson == 1 && segment->crick == 1) {
        return homolog_strand(self, cell, at, homolog);
    }
    return copies > 0 && copies < SL_AMPLICON ? (double)(segment->watson - segment->crick) / copies
                                              : 0;
}

static size_t inner_bin(const sl_molecule_end *end)
{
    return end->left ? end->site.from - 1 : end->site.to;
}

/* A further copy has the homolog of its event. Any other end has that whose strand it follows. */
static int find_homolog(const lister *self, const sl_molecule_end *end)
{
    double votes[2] = {0};

    for (size_t i = 0; i < self->on->events.count; i++) {
        const sl_event *event = &self->on->events.items[i];
        if (!event->filter && event->phased && sl_variant_is_free_copy(event->variant) &&
            sl_places_near(end->left ? event->range.to : event->range.from, end->at, 3)) {
            return event->variant - SL_FREE_COPY_H1;
        }
    }
    for (size_t cell = 0; cell < self->sample->used_count; cell++) {
        double agreement = end->strands[cell] * homolog_strand(self, cell, inner_bin(end), 0);
        votes[agreement < 0] += fabs(agreement) > 2 * SL_PHASED_PROBABILITY - 1;
    }
    int best = votes[1] > votes[0];
    return votes[best] >= MIN_CELLS && votes[best] >= SAME_HOMOLOG * (votes[0] + votes[1])
               ? best
               : ANY_HOMOLOG;
}

/* A cell without a change at a switch has both molecules on one strand, if it has the junction at
 * all. Half of the carriers switch, which tells how many of the rest are carriers. */
static void add_unswitched(const lister *self, sl_molecule_end *end, double switched)
{
    double carriers = fmin(switched / fmax((double)self->sample->used_count - switched, 1), 1);

    for (size_t cell = 0; cell < self->sample->used_count; cell++) {
        crossing one = cross(self->sample, end, end->site, cell);
        if (one.known && one.step == 0 && one.lean == 0) {
            end->strands[cell] =
                (float)(carriers * any_strand(self, cell, one.left, inner_bin(end), end->homolog));
        }
    }
}

/* Where a switch is a loss of one copy beside a gain of one, each step shows its own molecule. */
static void add_resolved(const lister *self, sl_molecule_end *end)
{
    for (size_t cell = 0; cell < self->sample->used_count; cell++) {
        crossing first = cross(self->sample, end, (sl_range){end->site.from, end->site.from}, cell);
        crossing last = cross(self->sample, end, (sl_range){end->site.to, end->site.to}, cell);
        if (first.step * last.step == -1 && abs(first.lean * last.lean) == 1 &&
            cross(self->sample, end, end->site, cell).lean == first.lean + last.lean) {
            crossing own = (first.step < 0) == end->left ? first : last;
            end->strands[cell] = (float)(own.lean * own.step);
        }
    }
}

static sl_status push_end(const lister *self, sl_molecule_end end, sl_molecule_end **added,
                          sl_error *error)
{
    sl_status status = SL_OK;

    SL_PUSH(*self->ends, end);
    *added = &self->ends->items[self->ends->count - 1];
    SL_ALLOC((*added)->strands, self->sample->used_count);
out:
    return status;
}

static sl_status add_end(const lister *self, sl_molecule_end described, sl_error *error)
{
    sl_status status = SL_OK;
    sl_molecule_end *end = NULL;
    double shown = 0;

    SL_TRY(push_end(self, described, &end, error));
    for (size_t cell = 0; cell < self->sample->used_count; cell++) {
        if (sl_end_shows_in(self->sample, end, cell)) {
            crossing one = cross(self->sample, end, end->site, cell);
            int molecules = SL_MAX(SL_MAX(end->molecules, abs(one.step)), abs(one.lean));
            end->strands[cell] = (float)(end->left ? -one.lean : one.lean) / (float)molecules;
            shown++;
        }
    }
    end->homolog = self->on->phased ? find_homolog(self, end) : ANY_HOMOLOG;
    if (end->step == 0) {
        add_unswitched(self, end, shown);
        add_resolved(self, end);
    }
out:
    return status;
}

/* Where molecules both end and begin and the copy number changes too, a cell's net change shows
 * little of the fewer. They get no end. */
static sl_status add_ends(const lister *self, sl_break_kind kind, sl_molecule_end end,
                          sl_error *error)
{
    sl_status status = SL_OK;

    describe_site(self, kind, &end);
    if (end.molecules == 0 || end.molecules > MAX_MOLECULES) {
        return SL_OK;
    }
    end.at = end.at_loss ? end.at : place_end(self, &end);
    for (int i = 0; i < end.molecules; i++) {
        end.left = i < (end.molecules - end.step) / 2;
        SL_TRY(end.step == 0 || end.left == (end.step < 0) ? add_end(self, end, error) : SL_OK);
    }
out:
    return status;
}

/* Every molecule ends at a homozygous loss, so its two sides are seen apart. */
static sl_status add_site(const lister *self, const sl_break *point, sl_error *error)
{
    sl_status status = SL_OK;
    const size_t *bins = self->on->bins;
    const sl_empty_region *lost = sl_possible_loss_in(
        &self->sample->karyotypes, (sl_range){bins[point->site.from - 1], bins[point->site.to]});
    sl_molecule_end end = {.chromosome = self->chromosome,
                           .site = point->site,
                           .at = point->site.from,
                           .at_loss = lost != NULL,
                           .homolog = ANY_HOMOLOG};

    while (lost && bins[end.at] < lost->bins.from) {
        end.at++;
    }
    for (int side = lost != NULL; side >= 0; side--) {
        end.left = side;
        SL_TRY(add_ends(self, lost ? SL_BREAK_STEP : point->kind, end, error));
    }
out:
    return status;
}

/* A tip's strands are read a little way in, past any repeats there. */
static sl_status add_tips(const lister *self, bool left, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_strand_sample *sample = self->sample;
    size_t inset = SL_MIN((size_t)(sample->model.copies.site_length / sample->bin_size),
                          self->on->bin_count / 2);
    size_t at = left ? self->on->bin_count : 0;
    size_t inner = left ? at - SL_MAX(inset, 1) : inset;

    for (int homolog = self->on->phased ? 0 : ANY_HOMOLOG; homolog < (self->on->phased ? 2 : 0);
         homolog++) {
        sl_molecule_end *tip = NULL;
        SL_TRY(push_end(self,
                        (sl_molecule_end){.chromosome = self->chromosome,
                                          .site = {at, at},
                                          .at = at,
                                          .left = left,
                                          .homolog = homolog},
                        &tip, error));
        for (size_t cell = 0; cell < sample->used_count; cell++) {
            const sl_copy_segment *segment =
                sl_segment_at(sl_strand_segments(sample, cell, self->chromosome), inner);
            tip->strands[cell] = (float)any_strand(self, cell, segment, inner, homolog);
        }
    }
out:
    return status;
}

sl_status sl_strand_list_ends(const sl_strand_sample *sample, size_t chromosome,
                              sl_molecule_ends *ends, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_breaks *breaks = &sample->karyotypes.breaks[chromosome];
    lister self = {sample, chromosome, &sample->findings[chromosome], ends};

    if (self.on->bin_count == 0) {
        return SL_OK;
    }
    SL_TRY(add_tips(&self, false, error));
    for (size_t i = 0; i < breaks->count; i++) {
        const sl_break *point = &breaks->items[i];
        /* The two sides of what looks like an inverted tip may each be joined to something else. */
        bool is_paired =
            point->kind == SL_BREAK_INVERSION && point->other_end % self.on->bin_count != 0;
        if (!is_paired && !sl_site_is_at_tip(sample, chromosome, point->site) &&
            point->at == point->site.from) {
            SL_TRY(add_site(&self, point, error));
        }
    }
    SL_TRY(add_tips(&self, true, error));
out:
    return status;
}

/* A molecule is one of the copies, so its strand leans as they do; or the other way, if it is
 * inverted there. */
bool sl_end_reaches(const sl_strand_sample *sample, const sl_molecule_end *end, size_t chromosome,
                    size_t at)
{
    double correlation = 1 - 2 * sample->model.junctions.discordance;
    double same = 0;
    double opposite = 0;

    for (size_t cell = 0; cell < sample->used_count; cell++) {
        const sl_copy_segment *segment =
            sl_segment_at(sl_strand_segments(sample, cell, chromosome), at);
        double lean = (segment->watson - segment->crick) / fmax(sl_segment_copies(segment), 1);
        same += log1p(correlation * end->strands[cell] * lean);
        opposite += log1p(-correlation * end->strands[cell] * lean);
    }
    return fmax(same, opposite) > -1;
}

static double agreement_at(const sl_molecule_end *a, const sl_molecule_end *b, size_t cells,
                           double correlation)
{
    enum { CELLS_PER_LOG = 64 }; /* a product of so many factors is an ordinary number */
    double sum = 0;

    for (size_t from = 0; from < cells; from += CELLS_PER_LOG) {
        double product = 1;
        for (size_t cell = from; cell < SL_MIN(from + CELLS_PER_LOG, cells); cell++) {
            product *= 1 + correlation * a->strands[cell] * b->strands[cell];
        }
        sum += log(product);
    }
    return sum;
}

double sl_ends_agreement(const sl_strand_sample *sample, const sl_molecule_end *a,
                         const sl_molecule_end *b, bool opposite)
{
    double sign = opposite ? -1 : 1;
    double near = agreement_at(a, b, sample->used_count,
                               sign * (1 - 2 * sample->model.junctions.discordance));
    double far = agreement_at(a, b, sample->used_count,
                              sign * (1 - 2 * sample->model.junctions.far_discordance));

    return sl_log_add(near + log1p(-FAR_ENDS), far + log(FAR_ENDS));
}
