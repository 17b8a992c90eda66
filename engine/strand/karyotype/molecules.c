#include "engine/strand/karyotype/molecules.h"

#include <math.h>

#include "engine/strand/karyotype/ends.h"

typedef struct {
    const sl_strand_sample *sample;
    const sl_molecule_end *ends;
    size_t count;
    const sl_links *links;
    sl_molecule_pieces *pieces;
    size_t *piece_of; /* [end]; SL_NONE for a tip that is joined to nothing */
    size_t *partners; /* [end], or SL_NONE */
} builder;

static sl_status add_piece(const builder *self, size_t first, size_t last, sl_error *error)
{
    sl_status status = SL_OK;
    size_t chromosome = self->ends[first == SL_NONE ? last : first].chromosome;
    sl_range range = {first == SL_NONE ? 0 : self->ends[first].at,
                      last == SL_NONE ? self->sample->findings[chromosome].bin_count
                                      : self->ends[last].at};

    for (size_t i = 0; i < 2; i++) {
        if ((i ? last : first) != SL_NONE) {
            self->piece_of[i ? last : first] = self->pieces->count;
        }
    }
    SL_PUSH(*self->pieces,
            (sl_molecule_piece){chromosome, range, {first, last}, self->pieces->count, false});
out:
    return status;
}

static bool is_free(const builder *self, size_t end)
{
    return self->ends[end].molecules > 0 && self->piece_of[end] == SL_NONE;
}

/* The log likelihood ratio for two free ends' bounding one piece. */
static double piece_log(const builder *self, size_t first, size_t last)
{
    const sl_molecule_end *a = &self->ends[first];
    const sl_molecule_end *b = &self->ends[last];
    bool face = is_free(self, first) && is_free(self, last) && !a->left && b->left &&
                a->site.to < b->site.from;

    return face ? sl_ends_agreement(self->sample, a, b, false) : -INFINITY;
}

/* A piece runs from an end to one that faces it and has the same strand. Of the pairs that agree
 * about as well as the best, the nearest is taken first. `own` are the ends of one chromosome. */
static sl_status pair_ends(const builder *self, sl_range own, sl_error *error)
{
    sl_status status = SL_OK;
    double odds = self->sample->model.junctions.order_odds;

    for (double best = INFINITY; best > odds;) {
        best = -INFINITY;
        for (size_t first = own.from; first < own.to; first++) {
            for (size_t last = first + 1; last < own.to; last++) {
                best = fmax(best, piece_log(self, first, last));
            }
        }
        bool paired = best <= odds;
        for (size_t apart = 1; apart < sl_range_length(own) && !paired; apart++) {
            for (size_t first = own.from; first + apart < own.to && !paired; first++) {
                paired = piece_log(self, first, first + apart) > fmax(best - odds, odds);
                SL_TRY(paired ? add_piece(self, first, first + apart, error) : SL_OK);
            }
        }
    }
out:
    return status;
}

/* Whether an end at the site faces the given one, and is of the witness's molecule. */
static bool ends_at(const builder *self, const sl_molecule_end *end, const sl_molecule_end *witness,
                    sl_range site)
{
    for (const sl_molecule_end *other = self->ends; other < self->ends + self->count; other++) {
        if (other->chromosome == end->chromosome && other->site.from == site.from &&
            other->left != end->left &&
            sl_ends_agreement(self->sample, witness, other, false) >
                self->sample->model.junctions.order_odds) {
            return true;
        }
    }
    return false;
}

/* A piece without a second end runs to the telomere, or to the first site beyond which the strands
 * are not its own. Its other end then shows no strand, as that of a fold-back does. `witness` is
 * the end that shows the molecule's strands. */
static size_t far_place(const builder *self, const sl_molecule_end *end,
                        const sl_molecule_end *witness)
{
    const sl_breaks *breaks = &self->sample->karyotypes.breaks[end->chromosome];

    for (size_t i = 0; i < breaks->count; i++) {
        sl_range site = breaks->items[end->left ? breaks->count - 1 - i : i].site;
        bool beyond = end->left ? site.to < end->site.from : site.from > end->site.to;
        if (beyond && !sl_site_is_at_tip(self->sample, end->chromosome, site) &&
            (ends_at(self, end, witness, site) ||
             !sl_end_reaches(self->sample, witness, end->chromosome,
                             end->left ? site.from - 1 : site.to))) {
            return end->left ? site.to : site.from;
        }
    }
    return end->left ? 0 : self->sample->findings[end->chromosome].bin_count;
}

static sl_status add_open_piece(const builder *self, size_t end, size_t witness, sl_error *error)
{
    sl_status status = SL_OK;
    bool left = self->ends[end].left;

    SL_TRY(add_piece(self, left ? SL_NONE : end, left ? end : SL_NONE, error));
    sl_range *range = &self->pieces->items[self->pieces->count - 1].range;
    *(left ? &range->from : &range->to) = far_place(self, &self->ends[end], &self->ends[witness]);
out:
    return status;
}

static size_t molecule_of(const builder *self, size_t end)
{
    return self->pieces->items[self->piece_of[end]].molecule;
}

/* Puts the second end's molecule on the first's, turned so that their strands are as linked. */
static void unite(const builder *self, const sl_link *link)
{
    sl_molecule_piece *pieces = self->pieces->items;
    size_t kept = molecule_of(self, link->ends[0]);
    size_t moved = molecule_of(self, link->ends[1]);
    bool turn = (pieces[self->piece_of[link->ends[0]]].reversed !=
                 pieces[self->piece_of[link->ends[1]]].reversed) != link->opposite;

    for (size_t i = 0; i < self->pieces->count; i++) {
        if (pieces[i].molecule == moved) {
            pieces[i].molecule = kept;
            pieces[i].reversed ^= turn;
        }
    }
    self->partners[link->ends[0]] = link->ends[1];
    self->partners[link->ends[1]] = link->ends[0];
}

static bool are_twins(const sl_molecule_end *a, const sl_molecule_end *b)
{
    return a->chromosome == b->chromosome && a->at == b->at && a->left == b->left;
}

/* Where two molecules end at one site, its two ends look the same. The second must not join the
 * molecule that the first is on, or that molecule's twin. */
static bool repeats_a_link(const builder *self, const sl_link *link)
{
    for (size_t side = 0; side < 2; side++) {
        size_t own = link->ends[side];
        size_t other = link->ends[!side];
        for (size_t twin = 0; twin < self->count; twin++) {
            if (twin != own && are_twins(&self->ends[twin], &self->ends[own]) &&
                self->partners[twin] != SL_NONE &&
                (are_twins(&self->ends[self->partners[twin]], &self->ends[other]) ||
                 molecule_of(self, twin) == molecule_of(self, other))) {
                return true;
            }
        }
    }
    return false;
}

static bool is_junction(const builder *self, const sl_link *link)
{
    return link->opposite == (self->ends[link->ends[0]].left == self->ends[link->ends[1]].left);
}

static bool can_be_joined(const builder *self, const sl_link *link)
{
    return is_junction(self, link) && self->partners[link->ends[0]] == SL_NONE &&
           self->partners[link->ends[1]] == SL_NONE;
}

/* An end that is alone at its site, and has no partner, shows its molecule whatever it is linked
 * to. Pieces in between may be too short to be seen, or lie on a chromosome that was left out. */
static bool is_loose(const builder *self, size_t end)
{
    return self->ends[end].molecules == 1 && self->partners[end] == SL_NONE;
}

typedef enum { BEST_JUNCTIONS, ALL_JUNCTIONS, LOOSE_ENDS } joining;

static void join_breakpoints(const builder *self, joining turn)
{
    for (const sl_link *link = self->links->items; link < self->links->items + self->links->count;
         link++) {
        const size_t *ends = link->ends;
        if (self->ends[ends[0]].molecules == 0 || self->ends[ends[1]].molecules == 0 ||
            molecule_of(self, ends[0]) == molecule_of(self, ends[1]) ||
            repeats_a_link(self, link) || (link->second_best && turn != ALL_JUNCTIONS)) {
            continue;
        }
        if (turn != LOOSE_ENDS ? can_be_joined(self, link)
                               : is_loose(self, ends[0]) || is_loose(self, ends[1])) {
            unite(self, link);
        }
    }
}

static bool has_piece_on(const builder *self, size_t molecule, size_t chromosome)
{
    for (size_t i = 0; i < self->pieces->count; i++) {
        if (self->pieces->items[i].molecule == molecule &&
            self->pieces->items[i].chromosome == chromosome) {
            return true;
        }
    }
    return false;
}

/* A molecule may go on into a chromosome that shows no breakpoint. It is taken to enter at the tip
 * from which it would run in that chromosome's direction. */
static sl_status join_tips(const builder *self, sl_error *error)
{
    sl_status status = SL_OK;

    for (size_t i = 0; i < self->links->count; i++) {
        const sl_link *link = &self->links->items[i];
        size_t side = self->ends[link->ends[1]].molecules == 0;
        size_t tip = link->ends[side];
        size_t other = link->ends[!side];
        if (self->ends[tip].molecules == 0 && self->partners[tip] == SL_NONE &&
            is_junction(self, link) &&
            (self->ends[other].molecules == 1 || self->ends[other].step == 0) &&
            !has_piece_on(self, molecule_of(self, other), self->ends[tip].chromosome)) {
            SL_TRY(add_open_piece(self, tip, other, error));
            unite(self, link);
        }
    }
out:
    return status;
}

sl_status sl_strand_build_molecules(const sl_strand_sample *sample, const sl_molecule_ends *ends,
                                    const sl_links *links, sl_molecule_pieces *pieces,
                                    sl_error *error)
{
    sl_status status = SL_OK;
    builder self = {sample, ends->items, ends->count, links, pieces, NULL, NULL};

    SL_ALLOC(self.piece_of, ends->count);
    SL_ALLOC(self.partners, ends->count);
    for (size_t end = 0; end < ends->count; end++) {
        self.piece_of[end] = self.partners[end] = SL_NONE;
    }
    for (sl_range own = {0, 0}; own.from < ends->count; own.from = own.to) {
        while (own.to < ends->count &&
               ends->items[own.to].chromosome == ends->items[own.from].chromosome) {
            own.to++;
        }
        SL_TRY(pair_ends(&self, own, error));
    }
    for (size_t end = 0; end < ends->count; end++) {
        SL_TRY(is_free(&self, end) ? add_open_piece(&self, end, end, error) : SL_OK);
    }
    join_breakpoints(&self, BEST_JUNCTIONS);
    join_breakpoints(&self, ALL_JUNCTIONS);
    join_breakpoints(&self, LOOSE_ENDS);
    SL_TRY(join_tips(&self, error));
out:
    free(self.partners);
    free(self.piece_of);
    return status;
}
