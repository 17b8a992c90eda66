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

/* How many of the derivative's ends are steps, or else switches, and how many of those the cell
 * shows.
 */
static size_t count_shown(const finder *self, const sl_derivative *derivative, bool steps,
                          size_t cell, size_t *ends)
{
    size_t shown = 0;

    *ends = 0;
    for (size_t i = 0; i < 2 * derivative->pieces.count; i++) {
        size_t index = derivative->pieces.items[i / 2].ends[i % 2];
        const sl_molecule_end *end = index == SL_NONE ? NULL : &self->found->ends.items[index];
        if (end && end->molecules > 0 && (end->step != 0) == steps) {
            ++*ends;
            shown += sl_end_shows_in(self->sample, end, cell);
        }
    }
    return shown;
}

/* A cell with twice the ploidy of many other carriers has two copies. */
static void double_in_doubled_cells(const sl_strand_sample *sample, sl_derivative *derivative)
{
    size_t carriers[SL_MAX_PLOIDY + 1] = {0};

    for (size_t cell = 0; cell < sample->used_count; cell++) {
        carriers[sample->used[cell]->ploidy] += derivative->copies[cell];
    }
    for (size_t cell = 0; cell < sample->used_count; cell++) {
        int ploidy = sample->used[cell]->ploidy;
        bool doubled = ploidy % 2 == 0 && 10 * carriers[ploidy / 2] > derivative->cells &&
                       sample->used[cell]->flag != SL_CELL_DOUBLET;
        derivative->copies[cell] *= 1 + doubled;
    }
}

/* Every carrier shows the steps. Only half show a switch, so a balanced derivative is given to the
 * clone in which the switches are. */
static sl_status find_carriers(const finder *self, sl_derivative *derivative, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_phylogeny *phylogeny = &self->sample->phylogeny;
    size_t cells = self->sample->used_count;
    size_t switching[SL_MAX_CLONES] = {0};
    size_t steps = 0;

    SL_ALLOC(derivative->copies, cells);
    for (size_t cell = 0; cell < cells; cell++) {
        size_t switches = 0;
        size_t shown = count_shown(self, derivative, true, cell, &steps);
        derivative->copies[cell] = 2 * shown > steps;
        shown = count_shown(self, derivative, false, cell, &switches);
        switching[phylogeny->cells[cell].clone] += 2 * shown > switches;
    }
    size_t clone = sl_common_clone(phylogeny, switching);
    for (size_t cell = 0; cell < cells; cell++) {
        derivative->copies[cell] |=
            steps == 0 && sl_clone_descends(phylogeny->clones, phylogeny->cells[cell].clone, clone);
        derivative->cells += derivative->copies[cell];
    }
    double_in_doubled_cells(self->sample, derivative);
out:
    return status;
}

static sl_status add_junctions(const finder *self, size_t index, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_derivative *derivative = &self->found->derivatives.items[index];
    const sl_derivative_piece *pieces = derivative->pieces.items;
    const sl_molecule_end *ends = self->found->ends.items;

    for (size_t i = 1; i < derivative->pieces.count; i++) {
        const sl_link *link =
            sl_link_between(&self->links, pieces[i - 1].ends[1], pieces[i].ends[0]);
        if (link && pieces[i - 1].chromosome != pieces[i].chromosome &&
            link->opposite == (ends[link->ends[0]].left == ends[link->ends[1]].left)) {
            bool at_breakpoints =
                ends[link->ends[0]].molecules > 0 && ends[link->ends[1]].molecules > 0;
            SL_PUSH(self->found->translocations,
                    (sl_translocation){{link->ends[0], link->ends[1]},
                                       index,
                                       derivative->ordered && at_breakpoints,
                                       link->p_value,
                                       link->adjusted_p});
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

    if (sl_derivative_home(a) != sl_derivative_home(b)) {
        return SL_COMPARE(sl_derivative_home(a), sl_derivative_home(b));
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
            sl_derivative_order(sample, &found->ends, derivative);
            SL_TRY(find_carriers(&self, derivative, error));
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
