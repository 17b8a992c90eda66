/* A simulated cell's DNA: molecules that are made of oriented pieces of reference chromosomes. */
#ifndef SL_STRAND_MOLECULES_H
#define SL_STRAND_MOLECULES_H

#include "engine/strand/simulate/plate.h"

enum { SL_PLANTED_MAX_PIECES = 4 };

typedef struct {
    size_t chromosome;
    sl_range bins; /* within the chromosome */
    int homolog;
    bool inverted;
    int extra_copies; /* in tandem; 0 outside an amplicon */
} sl_planted_piece;

/* A molecule that has been lost has no pieces. */
typedef struct {
    size_t count;
    sl_planted_piece pieces[SL_PLANTED_MAX_PIECES];
} sl_planted_molecule;

typedef SL_ARRAY(sl_planted_molecule) sl_planted_molecules;

/* A molecule that is those bins of one homolog. */
sl_planted_molecule sl_planted_molecule_of(size_t chromosome, sl_range bins, int homolog);

/* Replaces `bins` of a molecule of one piece with `count` other pieces, which may be none. */
void sl_planted_molecule_replace(sl_planted_molecule *molecule, sl_range bins,
                                 const sl_planted_piece *pieces, size_t count);

/* A random one of the molecules that are the whole chromosome and nothing else, or NULL. The
 * pointer is valid until a molecule is added. */
sl_planted_molecule *sl_planted_pick_intact(sl_planted_molecules *molecules, const sl_plate *plate,
                                            size_t chromosome, sl_random *random);

/* The lowest and the highest number of molecules that cover any of the bins. */
void sl_planted_count_molecules(const sl_planted_molecules *molecules, size_t chromosome,
                                sl_range bins, int *min, int *max);

#endif
