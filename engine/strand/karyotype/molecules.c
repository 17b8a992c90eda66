#include "engine/strand/karyotype/molecules.h"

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

/* A piece runs from an end to the nearest one that faces it and has the same strand. */
static sl_status pair_ends(const builder *self, sl_error *error)
{
    sl_status status = SL_OK;

    for (size_t last = 0; last < self->count; last++) {
        for (size_t first = last; self->ends[last].left && is_free(self, last) && first-- > 0 &&
                                  self->ends[first].chromosome == self->ends[last].chromosome;) {
            const sl_link *link = sl_link_between(self->links, first, last);
            if (link && !link->opposite && !self->ends[first].left && is_free(self, first)) {
                SL_TRY(add_piece(self, first, last, error));
            }
        }
    }
out:
    return status;
}

/* A piece without a second end runs to the telomere, unless the copies of the end's own carriers
 * run out before that. Its other end is then one that shows no strand, such as a fold-back. */
static size_t far_place(const builder *self, const sl_molecule_end *end)
{
    const sl_strand_sample *sample = self->sample;
    const sl_findings *on = &sample->findings[end->chromosome];
    const sl_molecule_end *tip = end;

    while (tip->molecules > 0) {
        tip += end->left ? -1 : 1;
    }
    if (sl_ends_agreement(sample, end, tip, false) >= 0 ||
        (on->phased && sl_ends_agreement(sample, end, tip + (end->left ? -1 : 1), false) >= 0)) {
        return tip->at;
    }
    for (const sl_molecule_end *other = end; other != tip; other += end->left ? -1 : 1) {
        if (other->left != end->left && other->at != end->at &&
            is_free(self, (size_t)(other - self->ends))) {
            return other->at;
        }
    }
    return tip->at;
}

static sl_status add_terminal_pieces(const builder *self, sl_error *error)
{
    sl_status status = SL_OK;
    size_t *places = NULL;

    SL_ALLOC(places, self->count);
    for (size_t end = 0; end < self->count; end++) {
        places[end] = is_free(self, end) ? far_place(self, &self->ends[end]) : 0;
    }
    for (size_t end = 0; end < self->count; end++) {
        bool left = self->ends[end].left;
        if (is_free(self, end)) {
            SL_TRY(add_piece(self, left ? SL_NONE : end, left ? end : SL_NONE, error));
            sl_range *range = &self->pieces->items[self->pieces->count - 1].range;
            *(left ? &range->from : &range->to) = places[end];
        }
    }
out:
    free(places);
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

static bool can_be_joined(const builder *self, const sl_link *link)
{
    return link->opposite == (self->ends[link->ends[0]].left == self->ends[link->ends[1]].left) &&
           self->partners[link->ends[0]] == SL_NONE && self->partners[link->ends[1]] == SL_NONE;
}

/* An end that is alone at its site, and has no partner, shows its molecule whatever it is linked
 * to. Pieces in between may be too short to be seen, or lie on a chromosome that was left out. */
static bool is_loose(const builder *self, size_t end)
{
    return self->ends[end].molecules == 1 && self->partners[end] == SL_NONE;
}

static void join_breakpoints(const builder *self, bool junctions_only)
{
    for (const sl_link *link = self->links->items; link < self->links->items + self->links->count;
         link++) {
        const size_t *ends = link->ends;
        if (self->ends[ends[0]].molecules == 0 || self->ends[ends[1]].molecules == 0 ||
            molecule_of(self, ends[0]) == molecule_of(self, ends[1]) ||
            repeats_a_link(self, link)) {
            continue;
        }
        if (junctions_only ? can_be_joined(self, link)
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

/* An end without a partner may lie on a chromosome that shows no breakpoint. */
static sl_status join_tips(const builder *self, sl_error *error)
{
    sl_status status = SL_OK;

    for (const sl_link *link = self->links->items; link < self->links->items + self->links->count;
         link++) {
        size_t side = self->ends[link->ends[1]].molecules == 0;
        size_t tip = link->ends[side];
        bool left = self->ends[tip].left;
        if (self->ends[tip].molecules == 0 && can_be_joined(self, link) &&
            (self->ends[link->ends[!side]].molecules == 1 ||
             self->ends[link->ends[!side]].step == 0) &&
            !has_piece_on(self, molecule_of(self, link->ends[!side]), self->ends[tip].chromosome)) {
            SL_TRY(add_piece(self, left ? SL_NONE : tip, left ? tip : SL_NONE, error));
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
    SL_TRY(pair_ends(&self, error));
    SL_TRY(add_terminal_pieces(&self, error));
    join_breakpoints(&self, true);
    join_breakpoints(&self, false);
    SL_TRY(join_tips(&self, error));
out:
    free(self.partners);
    free(self.piece_of);
    return status;
}
