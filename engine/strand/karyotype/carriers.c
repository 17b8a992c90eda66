#include "engine/strand/karyotype/carriers.h"

#include <math.h>

#include "engine/strand/karyotype/ends.h"

/* Ends that share one of two molecules correlate at 0.5 at most, and those that share both at 0.8
 * or more. */
static const double SHARED_TWICE = 0.65;

/* How many of the derivative's ends are steps, or else switches, and how many of those the cell
 * shows.
 */
static size_t count_shown(const sl_strand_sample *sample, const sl_derivative *derivative,
                          bool steps, size_t cell, size_t *ends)
{
    size_t shown = 0;

    *ends = 0;
    for (size_t i = 0; i < 2 * derivative->pieces.count; i++) {
        size_t index = derivative->pieces.items[i / 2].ends[i % 2];
        const sl_molecule_end *end =
            index == SL_NONE ? NULL : &sample->rearrangements.ends.items[index];
        if (end && end->molecules > 0 && (end->step != 0) == steps) {
            ++*ends;
            shown += sl_end_shows_in(sample, end, cell);
        }
    }
    return shown;
}

/* Whether two molecules end at both sides of each junction, and the same two. Each end's strand is
 * then the mean of both, and is 0 in the same cells. */
static bool is_present_twice(const sl_strand_sample *sample, const sl_derivative *derivative)
{
    const sl_derivative_piece *pieces = derivative->pieces.items;
    bool twice = true;

    for (size_t i = 1; i < derivative->pieces.count && twice; i++) {
        if (pieces[i - 1].ends[1] == SL_NONE || pieces[i].ends[0] == SL_NONE) {
            return false;
        }
        const sl_molecule_end *a = &sample->rearrangements.ends.items[pieces[i - 1].ends[1]];
        const sl_molecule_end *b = &sample->rearrangements.ends.items[pieces[i].ends[0]];
        double products[3] = {0};
        for (size_t cell = 0; cell < sample->used_count; cell++) {
            products[0] += a->strands[cell] * b->strands[cell];
            products[1] += a->strands[cell] * a->strands[cell];
            products[2] += b->strands[cell] * b->strands[cell];
        }
        twice = a->molecules > 1 && b->molecules > 1 && a->step && b->step &&
                fabs(products[0]) > SHARED_TWICE * sqrt(products[1] * products[2]);
    }
    return twice;
}

/* A cell with twice the ploidy of many other carriers has twice their copies. */
static void count_copies(const sl_strand_sample *sample, sl_derivative *derivative)
{
    size_t carriers[SL_MAX_PLOIDY + 1] = {0};
    int copies = 1 + is_present_twice(sample, derivative);

    for (size_t cell = 0; cell < sample->used_count; cell++) {
        carriers[sample->used[cell]->ploidy] += derivative->copies[cell];
    }
    for (size_t cell = 0; cell < sample->used_count; cell++) {
        int ploidy = sample->used[cell]->ploidy;
        bool doubled = ploidy % 2 == 0 && 10 * carriers[ploidy / 2] > derivative->cells &&
                       sample->used[cell]->flag != SL_CELL_DOUBLET;
        derivative->copies[cell] *= doubled ? 2 : copies;
    }
}

/* Every carrier shows the steps. Only half show a switch, so a balanced derivative is given to the
 * clone in which the switches are. */
sl_status sl_derivative_find_carriers(const sl_strand_sample *sample, sl_derivative *derivative,
                                      sl_error *error)
{
    sl_status status = SL_OK;
    const sl_phylogeny *phylogeny = &sample->phylogeny;
    size_t cells = sample->used_count;
    size_t switching[SL_MAX_CLONES] = {0};
    size_t steps = 0;

    SL_ALLOC(derivative->copies, cells);
    for (size_t cell = 0; cell < cells; cell++) {
        size_t switches = 0;
        size_t shown = count_shown(sample, derivative, true, cell, &steps);
        derivative->copies[cell] = 2 * shown > steps;
        shown = count_shown(sample, derivative, false, cell, &switches);
        switching[phylogeny->cells[cell].clone] += 2 * shown > switches;
    }
    size_t clone = sl_common_clone(phylogeny, switching);
    for (size_t cell = 0; cell < cells; cell++) {
        derivative->copies[cell] |=
            steps == 0 && sl_clone_descends(phylogeny->clones, phylogeny->cells[cell].clone, clone);
        derivative->cells += derivative->copies[cell];
    }
    count_copies(sample, derivative);
out:
    return status;
}
