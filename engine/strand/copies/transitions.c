#include "engine/strand/copies/transitions.h"

#include <math.h>

/* At a breakpoint, so many cells are assumed to have any one change that no other cell has, and so
 * many to have none. At a chromosome's end, the second goes to the cell's own ploidy. */
static const float UNSEEN_CELLS = 0.02F, UNCHANGED_CELLS = 0.3F;
/* Before any cell is decoded, this fraction is assumed to follow the consensus. */
static const float FOLLOWING_CELLS = 0.9F;
/* One cell's change stands for any of about this many neighbouring places. */
static const double PLACES_PER_CHANGE = 3;
static const double MIN_CHROMOSOME_BINS = 100;

static size_t kind_of(int change, int flips)
{
    return (size_t)(change + SL_AMPLICON) * SL_FLIP_KINDS +
           (size_t)SL_MIN(flips, SL_FLIP_KINDS - 1);
}

size_t sl_state_of(const sl_copy_segment *segment)
{
    int level = sl_segment_level(segment);

    return level == SL_AMPLICON ? SL_AMPLICON_STATE : sl_copy_pair(level, segment->watson);
}

sl_copy_segment sl_segment_in_state(size_t state, sl_range range)
{
    int copies = 0;

    while (sl_copy_pair(copies + 1, 0) <= state) {
        copies++;
    }
    int watson = copies == SL_AMPLICON ? copies / 2 : (int)(state - sl_copy_pair(copies, 0));
    return (sl_copy_segment){.range = range, .watson = watson, .crick = copies - watson};
}

static void list_kinds(sl_transitions *self)
{
    for (size_t from = 0; from < SL_COPY_STATES; from++) {
        sl_copy_segment a = sl_segment_in_state(from, (sl_range){0});
        int alike[SL_CHANGE_KINDS] = {0};
        for (size_t to = 0; to < SL_COPY_STATES; to++) {
            sl_copy_segment b = sl_segment_in_state(to, (sl_range){0});
            bool amplicon = from == SL_AMPLICON_STATE || to == SL_AMPLICON_STATE;
            int flips = amplicon ? 0 : sl_strand_flips(b.watson - a.watson, b.crick - a.crick);
            self->kinds[from][to] =
                (uint8_t)kind_of(sl_segment_copies(&b) - sl_segment_copies(&a), flips);
            alike[self->kinds[from][to]]++;
        }
        for (size_t to = 0; to < SL_COPY_STATES; to++) {
            self->shares[from][to] = 1 / (float)alike[self->kinds[from][to]];
        }
    }
}

static void set_ordinary(sl_transitions *self, const sl_strand_sample *sample)
{
    const sl_strand_model *model = &sample->model;
    double sce = PLACES_PER_CHANGE * model->copies.sces_per_chromosome /
                 fmax(sl_strand_typical_bins(sample), MIN_CHROMOSOME_BINS);

    for (int change = -SL_AMPLICON; change <= SL_AMPLICON; change++) {
        for (int flips = 0; flips < SL_FLIP_KINDS; flips++) {
            /* A change of many copies is hardly rarer than one of three. */
            int copies = SL_MIN(abs(change), 3) + flips;
            double cost = (change != 0) * model->copies.copy_change_cost +
                          (copies - 1) * model->copies.further_cost;
            self->ordinary.of[kind_of(change, flips)] = copies ? (float)(sce * exp(-cost)) : 1;
        }
    }
}

static size_t position_of(const sl_breaks *breaks, const sl_findings *on, size_t place)
{
    return place == 0 ? 0 : place > breaks->count ? on->bin_count : breaks->items[place - 1].at;
}

static size_t kind_in_cell(const sl_transitions *self, const sl_copy_segments *segments, size_t at)
{
    const sl_copy_segment *last = &segments->items[segments->count - 1];
    size_t before = at > 0 ? sl_state_of(sl_segment_at(segments, at - 1)) : 0;

    return self->kinds[before][at < last->range.to ? sl_state_of(sl_segment_at(segments, at)) : 0];
}

/* A group without a consensus of its own is expected to have its ploidy throughout. */
static size_t kind_in_consensus(const sl_karyotypes *karyotypes, int ploidy, const sl_findings *on,
                                size_t at)
{
    const uint8_t *consensus = karyotypes->groups[ploidy].consensus;
    int before = at == 0 ? 0 : consensus ? consensus[on->bins[at - 1]] : ploidy;
    int after = at == on->bin_count ? 0 : consensus ? consensus[on->bins[at]] : ploidy;

    return kind_of(after - before, 0);
}

static void count_place(const sl_transitions *self, const sl_strand_sample *sample,
                        const sl_karyotypes *karyotypes, size_t chromosome, size_t place)
{
    const sl_findings *on = &sample->findings[chromosome];
    size_t at = position_of(&karyotypes->breaks[chromosome], on, place);
    size_t index = self->first_place[chromosome] + place;
    bool decoded = karyotypes->cells[0].chromosomes[chromosome].count > 0;

    for (size_t cell = 0; cell < sample->used_count && decoded; cell++) {
        size_t kind = kind_in_cell(self, &karyotypes->cells[cell].chromosomes[chromosome], at);
        self->counts[sample->used[cell]->ploidy][index].of[kind]++;
    }
    for (int ploidy = 1; ploidy <= SL_MAX_PLOIDY; ploidy++) {
        if (!self->counts[ploidy]) {
            continue;
        }
        float *counts = self->counts[ploidy][index].of;
        float cells = decoded ? 0 : (float)karyotypes->groups[ploidy].cells;
        int unchanged = at == 0 ? ploidy : at == on->bin_count ? -ploidy : 0;
        counts[kind_in_consensus(karyotypes, ploidy, on, at)] += 1 + FOLLOWING_CELLS * cells;
        counts[kind_of(unchanged, 0)] += UNCHANGED_CELLS + (1 - FOLLOWING_CELLS) * cells;
    }
}

sl_status sl_transitions_learn(sl_transitions *transitions, const sl_strand_sample *sample,
                               const sl_karyotypes *karyotypes, sl_error *error)
{
    sl_status status = SL_OK;
    size_t chromosomes = karyotypes->chromosome_count;

    *transitions = (sl_transitions){0};
    list_kinds(transitions);
    set_ordinary(transitions, sample);
    SL_ALLOC(transitions->first_place, chromosomes + 1);
    for (size_t i = 0; i < chromosomes; i++) {
        transitions->first_place[i + 1] =
            transitions->first_place[i] + karyotypes->breaks[i].count + 2;
    }
    for (int ploidy = 1; ploidy <= SL_MAX_PLOIDY; ploidy++) {
        if (karyotypes->groups[ploidy].cells) {
            SL_ALLOC(transitions->counts[ploidy], transitions->first_place[chromosomes]);
        }
    }
    for (size_t i = 0; i < chromosomes; i++) {
        for (size_t place = 0;
             sample->findings[i].bin_count && place < karyotypes->breaks[i].count + 2; place++) {
            count_place(transitions, sample, karyotypes, i, place);
        }
    }
out:
    return status;
}

void sl_transitions_free(sl_transitions *transitions)
{
    for (int ploidy = 1; ploidy <= SL_MAX_PLOIDY; ploidy++) {
        free(transitions->counts[ploidy]);
    }
    free(transitions->first_place);
    *transitions = (sl_transitions){0};
}

sl_change_table sl_transitions_at(const sl_transitions *transitions, const sl_strand_sample *sample,
                                  const sl_karyotypes *karyotypes, size_t cell, size_t chromosome,
                                  size_t place)
{
    const sl_findings *on = &sample->findings[chromosome];
    const sl_copy_segments *own = &karyotypes->cells[cell].chromosomes[chromosome];
    size_t at = position_of(&karyotypes->breaks[chromosome], on, place);
    sl_change_table table =
        transitions
            ->counts[sample->used[cell]->ploidy][transitions->first_place[chromosome] + place];
    float unit = transitions->ordinary.of[kind_of(0, 1)];
    bool is_end = at == 0 || at == on->bin_count;
    float total = 0;

    if (own->count) {
        table.of[kind_in_cell(transitions, own, at)]--;
    }
    for (size_t kind = 0; kind < SL_CHANGE_KINDS; kind++) {
        float rarity = is_end ? 1 : fminf(transitions->ordinary.of[kind] / unit, 1);
        total += table.of[kind] += UNSEEN_CELLS * rarity;
    }
    /* No change is rarer at a breakpoint than elsewhere. */
    for (size_t kind = 0; kind < SL_CHANGE_KINDS; kind++) {
        float least = kind == kind_of(0, 0) ? 0 : transitions->ordinary.of[kind];
        table.of[kind] = fmaxf(table.of[kind] / total, least);
    }
    return table;
}
