#include "engine/strand/karyotype/clones.h"

#include <math.h>

#include "engine/strand/karyotype/support.h"

/* An event of one cell says nothing about which cells belong together. */
enum { MIN_CALLS = 2 };
/* An event that may recur is at least this fraction of a typical chromosome long. */
static const double MIN_ARM = 0.05;
/* The log likelihood ratio that a cell's ploidy, or its lying in the outgroup, is worth. It lets
 * one normal cell stand apart from a tumour. */
static const float KARYOTYPE_EVIDENCE = 20;

/* A character, and what it was made of. */
typedef struct {
    sl_character character;
    size_t event; /* its number; 0 for a ploidy or the outgroup */
    double share;
    size_t order; /* in which it was added */
} source;

typedef struct {
    const sl_strand_sample *sample;
    SL_ARRAY(source) sources;
    sl_character *characters;
    float *ploidy_ratios; /* [ploidy][cell] */
    float *stem_ratios;   /* [cell] */
    SL_ARRAY(size_t) cells;
} builder;

/* Whether chromosomes often break at the place, or end there already: near a telomere, at a gap or
 * a repeat such as a centromere, or where the commonest copy number steps. */
static bool is_fragile(const sl_strand_sample *sample, const sl_findings *on, size_t at)
{
    const sl_karyotypes *karyotypes = &sample->karyotypes;
    const uint8_t *consensus = karyotypes->groups[karyotypes->main_ploidy].consensus;
    size_t reach = (size_t)SL_MAX(sample->model.copies.site_length / sample->bin_size, 2);
    size_t hidden = 0;

    if (at <= reach || at + reach >= on->bin_count) {
        return true;
    }
    for (size_t bin = on->bins[at - reach]; bin < on->bins[at + reach]; bin++) {
        hidden += !sl_strand_shows_copies(sample, bin);
    }
    for (size_t near = at - reach; near < at + reach; near++) {
        if (consensus[on->bins[near]] != consensus[on->bins[near + 1]]) {
            return true;
        }
    }
    return 3 * hidden >= reach;
}

/* One more than the index of a derivative chromosome with much the same piece as the event, or 0.
 */
static size_t derivative_of(const sl_strand_sample *sample, const sl_findings *on,
                            const sl_event *event)
{
    const sl_rearrangements *found = &sample->rearrangements;

    for (size_t i = 0; i < found->derivatives.count; i++) {
        for (size_t k = 0; k < found->derivatives.items[i].pieces.count; k++) {
            const sl_derivative_piece *piece = &found->derivatives.items[i].pieces.items[k];
            size_t shared = sl_range_length(sl_range_overlap(piece->range, event->range));
            if (&sample->findings[piece->chromosome] == on &&
                2 * shared > SL_MAX(sl_range_length(piece->range), sl_range_length(event->range))) {
                return i + 1;
            }
        }
    }
    return 0;
}

static bool is_all_repeats(const sl_strand_sample *sample, const sl_findings *on, sl_range range)
{
    while (range.from < range.to && !sl_strand_shows_copies(sample, on->bins[range.from])) {
        range.from++;
    }
    return range.from == range.to;
}

static sl_character character_of(const sl_strand_sample *sample, const sl_findings *on,
                                 const sl_event *event)
{
    double bins = (double)sl_range_length(event->range);
    bool changes_copies = sl_event_copy_change(on, event) != 0;
    sl_character character = {.log_ratios = event->log_ratios};

    /* Beyond two copies, an inversion in half of the cells looks the same as a piece that all cells
     * have on another chromosome. In a short piece one cell's copies are unsure. And a short change
     * of most cells may be a clonal one that the rest have lost on their own, with all of its
     * molecule. */
    int64_t min_length =
        event->share > 0.5 ? sample->model.copies.long_change : sample->model.copies.site_length;
    character.may_found = sl_event_is_classified(event) ||
                          (changes_copies && bins * (double)sample->bin_size >= (double)min_length);
    /* A few cells' SCEs near a telomere look like an inversion of the tip. */
    bool reaches_tip = is_all_repeats(sample, on, (sl_range){0, event->range.from}) ||
                       is_all_repeats(sample, on, (sl_range){event->range.to, on->bin_count});
    character.may_found &= changes_copies || !reaches_tip;
    character.may_recur = changes_copies && bins >= MIN_ARM * sl_strand_typical_bins(sample) &&
                          is_fragile(sample, on, event->range.from) &&
                          is_fragile(sample, on, event->range.to);
    character.molecule = character.may_recur ? derivative_of(sample, on, event) : 0;
    return character;
}

static sl_status add_events(builder *self, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_strand_sample *sample = self->sample;

    for (size_t i = 0; i < sample->genome.chromosomes.count; i++) {
        const sl_findings *on = &sample->findings[i];
        for (const sl_event *event = on->events.items; event < on->events.items + on->events.count;
             event++) {
            if (!event->filter && !event->from_composite &&
                event->calls >= SL_MIN(MIN_CALLS, sample->used_count)) {
                SL_PUSH(self->sources, (source){character_of(sample, on, event), event->number,
                                                event->share, self->sources.count});
            }
        }
    }
out:
    return status;
}

/* Adds a character of the whole karyotype, unless too few cells have it or none lacks it. */
static sl_status add_karyotype(builder *self, const float *ratios, sl_error *error)
{
    sl_status status = SL_OK;
    double cells = (double)self->sample->used_count;
    double carriers = 0;

    for (size_t cell = 0; cell < self->sample->used_count; cell++) {
        carriers += ratios[cell] > 0;
    }
    if (carriers >= MIN_CALLS && carriers < cells) {
        SL_PUSH(self->sources,
                (source){{.log_ratios = ratios, .never_lost = true, .may_found = true},
                         0,
                         carriers / cells,
                         self->sources.count});
    }
out:
    return status;
}

/* Ploidy grows by doubling, so above two the character is "at least so many". */
static sl_status add_ploidies(builder *self, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_strand_sample *sample = self->sample;

    SL_ALLOC(self->ploidy_ratios, (SL_MAX_PLOIDY + 1) * sample->used_count);
    for (int ploidy = 1; ploidy <= SL_MAX_PLOIDY; ploidy++) {
        float *ratios = self->ploidy_ratios + (size_t)ploidy * sample->used_count;
        if (ploidy == 2 || sample->karyotypes.groups[ploidy].cells == 0) {
            continue;
        }
        for (size_t cell = 0; cell < sample->used_count; cell++) {
            const sl_cell *own = sample->used[cell];
            bool has = ploidy == 1 ? own->ploidy == 1 : own->ploidy >= ploidy;
            ratios[cell] = own->flag == SL_CELL_DOUBLET ? 0
                           : has                        ? KARYOTYPE_EVIDENCE
                                                        : -KARYOTYPE_EVIDENCE;
        }
        SL_TRY(add_karyotype(self, ratios, error));
    }
out:
    return status;
}

/* Events are weighed one by one, and none alone parts a few normal cells from a tumour of their
 * ploidy. */
static sl_status add_stem_line(builder *self, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_strand_sample *sample = self->sample;

    SL_ALLOC(self->stem_ratios, sample->used_count);
    for (size_t cell = 0; cell < sample->used_count; cell++) {
        bool is_normal = sl_is_normal_beside_tumour(&sample->karyotypes.cells[cell]);
        self->stem_ratios[cell] = is_normal ? -KARYOTYPE_EVIDENCE : KARYOTYPE_EVIDENCE;
    }
    SL_TRY(add_karyotype(self, self->stem_ratios, error));
out:
    return status;
}

static int commonest_first(const void *first, const void *second)
{
    const source *a = first;
    const source *b = second;

    return a->share != b->share ? SL_COMPARE(b->share, a->share) : SL_COMPARE(a->order, b->order);
}

static sl_status prepare(builder *self, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_strand_sample *sample = self->sample;

    SL_TRY(add_ploidies(self, error));
    SL_TRY(add_stem_line(self, error));
    SL_TRY(add_events(self, error));
    SL_SORT(self->sources, commonest_first);
    SL_ALLOC(self->characters, self->sources.count);
    for (size_t i = 0; i < self->sources.count; i++) {
        self->characters[i] = self->sources.items[i].character;
    }
    for (int with_flags = 0; with_flags < 2 && self->cells.count == 0; with_flags++) {
        for (size_t cell = 0; cell < sample->used_count; cell++) {
            if (with_flags || sample->used[cell]->flag == SL_CELL_SOUND) {
                SL_PUSH(self->cells, cell);
            }
        }
    }
out:
    return status;
}

/* With its descendants. */
static double cells_in(const sl_clone_tree *tree, size_t clone)
{
    double fraction = 0;

    for (size_t k = clone; k < tree->count; k++) {
        fraction += sl_clone_descends(tree->clones, k, clone) ? tree->clones[k].share : 0;
    }
    return fraction * (double)tree->cell_count;
}

/* A split needs enough cells on both sides. A few cells that lack the character may have lost it,
 * or be exceptions, whose rate is known only roughly. */
static bool is_supported(const sl_clone_tree *tree, const sl_character *character)
{
    const sl_clone *clone = &tree->clones[character->clone];

    if (clone->parent == SL_NONE) {
        return true;
    }
    double inside = cells_in(tree, character->clone);
    double outside = character->never_lost ? INFINITY : cells_in(tree, clone->parent) - inside;
    outside -= 2 * tree->model->clones.exception * inside;
    return clone->support >= tree->model->clones.min_support &&
           round(fmin(inside, outside)) >= tree->model->clones.min_cells;
}

/* Bars the characters of the clones with too little support. Returns whether any was. */
static bool bar_unsupported(const builder *self, const sl_clone_tree *tree)
{
    bool barred = false;

    for (sl_character *one = self->characters; one < self->characters + self->sources.count;
         one++) {
        if (one->clone != SL_NONE && one->may_found && !is_supported(tree, one)) {
            one->may_found = false;
            barred = true;
        }
    }
    return barred;
}

/* Appends the clone and its descendants. Children were made commonest first. */
static void number_clones(const sl_clone_tree *tree, size_t clone, size_t *numbers,
                          sl_phylogeny *phylogeny)
{
    size_t parent = tree->clones[clone].parent;

    numbers[clone] = phylogeny->count++;
    phylogeny->clones[numbers[clone]] = tree->clones[clone];
    phylogeny->clones[numbers[clone]].parent = parent == SL_NONE ? SL_NONE : numbers[parent];
    for (size_t child = clone + 1; child < tree->count; child++) {
        if (tree->clones[child].parent == clone) {
            number_clones(tree, child, numbers, phylogeny);
        }
    }
}

/* They were found as shared by all cells, and one cell has too few reads to say more. */
static void place_small_inversions(const sl_strand_sample *sample, const sl_phylogeny *phylogeny)
{
    for (size_t i = 0; i < sample->genome.chromosomes.count; i++) {
        for (size_t k = 0; k < sample->findings[i].events.count; k++) {
            const sl_event *event = &sample->findings[i].events.items[k];
            if (event->from_composite && !event->filter) {
                phylogeny->origins[event->number] = 0;
            }
        }
    }
}

static sl_status record(const builder *self, const sl_clone_tree *tree, sl_phylogeny *phylogeny,
                        sl_error *error)
{
    sl_status status = SL_OK;
    const sl_strand_sample *sample = self->sample;
    size_t numbers[SL_MAX_CLONES] = {0};
    size_t events = 0;

    number_clones(tree, 0, numbers, phylogeny);
    SL_ALLOC(phylogeny->cells, sample->used_count);
    for (size_t cell = 0; cell < sample->used_count; cell++) {
        phylogeny->cells[cell] =
            sl_clone_tree_assign(tree, self->characters, self->sources.count, cell);
        phylogeny->cells[cell].clone = numbers[phylogeny->cells[cell].clone];
    }
    for (size_t i = 0; i < sample->genome.chromosomes.count; i++) {
        events += sample->findings[i].events.count;
    }
    SL_ALLOC(phylogeny->origins, events + 1);
    for (size_t number = 0; number <= events; number++) {
        phylogeny->origins[number] = SL_NONE;
    }
    place_small_inversions(sample, phylogeny);
    for (size_t i = 0; i < self->sources.count; i++) {
        if (self->sources.items[i].event && self->characters[i].clone != SL_NONE) {
            phylogeny->origins[self->sources.items[i].event] = numbers[self->characters[i].clone];
        }
    }
out:
    return status;
}

sl_status sl_strand_find_clones(sl_run *run, const sl_strand_sample *sample,
                                sl_phylogeny *phylogeny, sl_error *error)
{
    sl_status status = SL_OK;
    sl_effort effort = sl_run_effort(run);
    builder self = {.sample = sample};
    sl_clone_tree tree = {0};

    *phylogeny = (sl_phylogeny){0};
    SL_TRY(prepare(&self, error));
    SL_TRY(sl_clone_tree_init(&tree, &sample->model, self.cells.items, self.cells.count, error));
    do {
        SL_TRY(sl_clone_tree_build(&tree, self.characters, self.sources.count, &effort, error));
        SL_TRY(sl_clone_tree_measure_support(&tree, self.characters, self.sources.count, &effort,
                                             error));
    } while (bar_unsupported(&self, &tree));
    SL_TRY(record(&self, &tree, phylogeny, error));
out:
    sl_clone_tree_free(&tree);
    free(self.cells.items);
    free(self.stem_ratios);
    free(self.ploidy_ratios);
    free(self.characters);
    free(self.sources.items);
    return status;
}
