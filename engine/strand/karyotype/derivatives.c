#include "engine/strand/karyotype/derivatives.h"

#include "engine/strand/karyotype/ends.h"
#include "engine/strand/karyotype/molecules.h"
#include "engine/strand/karyotype/piece_order.h"

typedef struct {
    const sl_strand_sample *sample;
    sl_rearrangements *found;
    sl_links links;
    sl_molecule_pieces pieces;
} finder;

/* The molecule is read so that its longest piece runs as the reference does. */
static sl_status gather_pieces(const finder *self, size_t molecule, sl_derivative *derivative,
                               sl_error *error)
{
    sl_status status = SL_OK;
    const sl_molecule_piece *pieces = self->pieces.items;
    const sl_molecule_piece *longest = &pieces[molecule];

    for (const sl_molecule_piece *one = pieces; one < pieces + self->pieces.count; one++) {
        if (one->molecule == molecule &&
            sl_range_length(one->range) > sl_range_length(longest->range)) {
            longest = one;
        }
    }
    for (const sl_molecule_piece *one = pieces; one < pieces + self->pieces.count; one++) {
        bool reversed = one->reversed != longest->reversed;
        if (one->molecule == molecule) {
            SL_PUSH(derivative->pieces,
                    (sl_derivative_piece){one->chromosome,
                                          one->range,
                                          reversed,
                                          {one->ends[reversed], one->ends[!reversed]}});
        }
    }
out:
    return status;
}

/* The usable bin after the chromosome's longest stretch without copies, which is mostly its
 * centromere. SL_NONE if no such stretch is long enough for one. */
static size_t likely_centromere(const sl_strand_sample *sample, size_t chromosome)
{
    const sl_findings *on = &sample->findings[chromosome];
    const sl_span *bins = sample->genome.bins.items;
    int64_t longest = sample->model.copies.site_length;
    int64_t shown_to = 0;
    size_t found = SL_NONE;

    for (size_t at = 0; at < on->bin_count; at++) {
        if (sl_strand_shows_copies(sample, on->bins[at])) {
            found = bins[on->bins[at]].start - shown_to >= longest ? at : found;
            longest = SL_MAX(longest, bins[on->bins[at]].start - shown_to);
            shown_to = bins[on->bins[at]].end;
        }
    }
    return found;
}

/* A derivative is named after its centromere. Failing that, or with several, the longest piece
 * decides.
 */
static size_t home_of(const sl_strand_sample *sample, const sl_derivative *derivative)
{
    size_t home = 0;
    size_t best = 0;

    for (size_t i = 0; i < derivative->pieces.count; i++) {
        const sl_derivative_piece *piece = &derivative->pieces.items[i];
        size_t centromere = likely_centromere(sample, piece->chromosome);
        bool has_centromere = piece->range.from <= centromere && centromere < piece->range.to;
        size_t score = sl_range_length(piece->range) + (has_centromere ? SL_MAX_BINS : 0);
        home = score > best ? piece->chromosome : home;
        best = SL_MAX(best, score);
    }
    return home;
}

static bool spans_chromosomes(const finder *self, size_t molecule)
{
    const sl_molecule_piece *pieces = self->pieces.items;

    for (size_t i = 0; i < self->pieces.count; i++) {
        if (pieces[i].molecule == molecule && pieces[i].chromosome != pieces[molecule].chromosome) {
            return true;
        }
    }
    return false;
}

/* Whether the end lies at a breakpoint, and not somewhere in a long gap or run of repeats. */
static bool is_placed(const sl_strand_sample *sample, const sl_molecule_end *end)
{
    sl_range after = {end->at, sample->findings[end->chromosome].bin_count};

    return end->molecules > 0 &&
           (end->at_loss ||
            sl_strand_piece_span(sample, end->chromosome, after).start -
                    sl_strand_piece_span(sample, end->chromosome, (sl_range){0, end->at}).end <
                sample->model.copies.site_length);
}

/* Whether both sides of the end's site are on the derivative, or its site has only one. */
static bool holds_whole_site(const finder *self, const sl_derivative *derivative, size_t end)
{
    const sl_molecule_end *ends = self->found->ends.items;
    bool found = ends[end].step != 0 || ends[end].molecules == 0;

    for (size_t i = 0; i < 2 * derivative->pieces.count; i++) {
        size_t other = derivative->pieces.items[i / 2].ends[i % 2];
        found |= other != SL_NONE && other != end &&
                 ends[other].chromosome == ends[end].chromosome && ends[other].at == ends[end].at;
    }
    return found;
}

/* The order is not known if a piece may as well be the one on the other side of its switch. */
static void doubt_ambiguous_sides(const finder *self, sl_derivative *derivative)
{
    const sl_derivative_piece *pieces = derivative->pieces.items;

    for (size_t i = 1; i < derivative->pieces.count; i++) {
        const sl_link *link =
            sl_link_between(&self->links, pieces[i - 1].ends[1], pieces[i].ends[0]);
        derivative->ordered &=
            link && (!link->ambiguous || (holds_whole_site(self, derivative, link->ends[0]) &&
                                          holds_whole_site(self, derivative, link->ends[1])));
    }
}

static bool has_end(const sl_derivative *derivative, size_t end)
{
    bool found = false;

    for (size_t i = 0; i < 2 * derivative->pieces.count; i++) {
        found |= derivative->pieces.items[i / 2].ends[i % 2] == end;
    }
    return found;
}

/* Whether the derivative has a junction at one of the link's ends, or between its two chromosomes.
 */
static bool is_covered(const finder *self, size_t derivative, const sl_link *link)
{
    const sl_molecule_end *ends = self->found->ends.items;

    for (size_t i = 0; i < self->found->translocations.count; i++) {
        const sl_translocation *other = &self->found->translocations.items[i];
        bool same_chromosomes = other->derivative == derivative;
        for (size_t side = 0; side < 2; side++) {
            if (other->ends[side] == link->ends[0] || other->ends[side] == link->ends[1]) {
                return true;
            }
            same_chromosomes &=
                ends[other->ends[side]].chromosome == ends[link->ends[side]].chromosome;
        }
        if (same_chromosomes) {
            return true;
        }
    }
    return false;
}

/* Adds the link if it joins two chromosomes the right way round. */
static sl_status add_junction(const finder *self, size_t index, const sl_link *link,
                              sl_error *error)
{
    sl_status status = SL_OK;
    const sl_molecule_end *first = &self->found->ends.items[link->ends[0]];
    const sl_molecule_end *second = &self->found->ends.items[link->ends[1]];
    bool certain = self->found->derivatives.items[index].ordered &&
                   is_placed(self->sample, first) && is_placed(self->sample, second);

    if (first->chromosome != second->chromosome &&
        link->opposite == (first->left == second->left)) {
        SL_PUSH(
            self->found->translocations,
            (sl_translocation){
                {link->ends[0], link->ends[1]}, index, certain, link->p_value, link->adjusted_p});
    }
out:
    return status;
}

/* Neighbouring pieces give the junctions. Where the order is not known, two chromosomes that are
 * not yet joined get their strongest link. */
static sl_status add_junctions(const finder *self, size_t index, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_derivative *derivative = &self->found->derivatives.items[index];
    const sl_derivative_piece *pieces = derivative->pieces.items;

    for (size_t i = 1; i < derivative->pieces.count; i++) {
        const sl_link *link =
            sl_link_between(&self->links, pieces[i - 1].ends[1], pieces[i].ends[0]);
        SL_TRY(link ? add_junction(self, index, link, error) : SL_OK);
    }
    for (size_t i = 0; i < self->links.count && !derivative->ordered; i++) {
        const sl_link *link = &self->links.items[i];
        if (has_end(derivative, link->ends[0]) && has_end(derivative, link->ends[1]) &&
            !is_covered(self, index, link)) {
            SL_TRY(add_junction(self, index, link, error));
        }
    }
out:
    return status;
}

static int by_first_piece(const void *first, const void *second)
{
    const sl_derivative *a = first;
    const sl_derivative *b = second;
    const sl_derivative_piece *own = a->pieces.items;
    const sl_derivative_piece *other = b->pieces.items;

    if (a->home != b->home) {
        return SL_COMPARE(a->home, b->home);
    }
    return own->ends[1] != other->ends[1] ? SL_COMPARE(own->ends[1], other->ends[1])
                                          : SL_COMPARE(own->ends[0], other->ends[0]);
}

static int by_ends(const void *first, const void *second)
{
    const sl_translocation *a = first;
    const sl_translocation *b = second;

    return a->ends[0] != b->ends[0] ? SL_COMPARE(a->ends[0], b->ends[0])
                                    : SL_COMPARE(a->ends[1], b->ends[1]);
}

sl_status sl_strand_find_derivatives(sl_run *run, const sl_strand_sample *sample,
                                     sl_rearrangements *found, sl_error *error)
{
    sl_status status = SL_OK;
    finder self = {.sample = sample, .found = found};

    *found = (sl_rearrangements){0};
    for (size_t i = 0; i < sample->genome.chromosomes.count; i++) {
        SL_TRY(sl_run_poll(run, error));
        SL_TRY(sl_strand_list_ends(sample, i, &found->ends, error));
    }
    SL_TRY(sl_strand_link_ends(run, sample, &found->ends, &self.links, error));
    SL_TRY(sl_strand_build_molecules(sample, &found->ends, &self.links, &self.pieces, error));
    for (size_t i = 0; i < self.pieces.count; i++) {
        if (self.pieces.items[i].molecule == i && spans_chromosomes(&self, i)) {
            SL_PUSH(found->derivatives, (sl_derivative){0});
            sl_derivative *derivative = &found->derivatives.items[found->derivatives.count - 1];
            SL_TRY(gather_pieces(&self, i, derivative, error));
            derivative->home = home_of(sample, derivative);
            sl_derivative_order(sample, &found->ends, derivative);
            doubt_ambiguous_sides(&self, derivative);
        }
    }
    SL_SORT(found->derivatives, by_first_piece);
    for (size_t i = 0; i < found->derivatives.count; i++) {
        SL_TRY(add_junctions(&self, i, error));
    }
    SL_SORT(found->translocations, by_ends);
out:
    free(self.pieces.items);
    free(self.links.items);
    return status;
}
