#include "engine/strand/simulate/molecules.h"

#include <assert.h>

sl_planted_molecule sl_planted_molecule_of(size_t chromosome, sl_range bins, int homolog)
{
    return (sl_planted_molecule){1, {{.chromosome = chromosome, .bins = bins, .homolog = homolog}}};
}

static void append_piece(sl_planted_molecule *molecule, sl_planted_piece piece)
{
    if (piece.bins.from < piece.bins.to) {
        assert(molecule->count < SL_PLANTED_MAX_PIECES);
        molecule->pieces[molecule->count++] = piece;
    }
}

void sl_planted_molecule_replace(sl_planted_molecule *molecule, sl_range bins,
                                 const sl_planted_piece *pieces, size_t count)
{
    assert(molecule && molecule->count == 1);
    sl_planted_piece left = molecule->pieces[0];
    sl_planted_piece right = molecule->pieces[0];

    left.bins.to = bins.from;
    right.bins.from = bins.to;
    molecule->count = 0;
    append_piece(molecule, left);
    for (size_t i = 0; i < count; i++) {
        append_piece(molecule, pieces[i]);
    }
    append_piece(molecule, right);
}

sl_planted_molecule *sl_planted_pick_intact(sl_planted_molecules *molecules, const sl_plate *plate,
                                            size_t chromosome, sl_random *random)
{
    sl_planted_molecule *picked = NULL;
    size_t seen = 0;

    /* Reservoir sampling. */
    for (size_t i = 0; i < molecules->count; i++) {
        sl_planted_molecule *molecule = &molecules->items[i];
        const sl_planted_piece *piece = &molecule->pieces[0];
        bool intact = molecule->count == 1 && piece->chromosome == chromosome &&
                      sl_range_length(piece->bins) == sl_plate_bin_count(plate, chromosome);
        if (intact && sl_random_below(random, ++seen) == 0) {
            picked = molecule;
        }
    }
    return picked;
}

/* Counts the molecules that cover `bin`, and lowers `next` to the next end of a piece after it. */
static int count_at(const sl_planted_molecules *molecules, size_t chromosome, size_t bin,
                    size_t *next)
{
    int count = 0;

    for (size_t i = 0; i < molecules->count; i++) {
        bool covers = false;
        for (size_t k = 0; k < molecules->items[i].count; k++) {
            const sl_planted_piece *piece = &molecules->items[i].pieces[k];
            if (piece->chromosome == chromosome && bin < piece->bins.to) {
                bool inside = bin >= piece->bins.from;
                *next = SL_MIN(*next, inside ? piece->bins.to : piece->bins.from);
                covers = covers || inside;
            }
        }
        count += covers;
    }
    return count;
}

void sl_planted_count_molecules(const sl_planted_molecules *molecules, size_t chromosome,
                                sl_range bins, int *min, int *max)
{
    *min = (int)molecules->count;
    *max = 0;
    for (size_t bin = bins.from; bin < bins.to;) {
        size_t next = bins.to;
        int count = count_at(molecules, chromosome, bin, &next);
        *min = SL_MIN(*min, count);
        *max = SL_MAX(*max, count);
        bin = next;
    }
}
