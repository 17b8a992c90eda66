/* Which pieces lie on one molecule. Each end at a breakpoint bounds a piece, and is joined to at
 * most one other end. */
#ifndef SL_STRAND_MOLECULES_H
#define SL_STRAND_MOLECULES_H

#include "engine/strand/karyotype/links.h"

typedef struct {
    size_t chromosome;
    sl_range range;
    size_t ends[2]; /* at the range's start and end; SL_NONE at a telomere, or where none is seen */
    size_t molecule;
    bool reversed; /* against the molecule's own direction */
} sl_molecule_piece;
typedef SL_ARRAY(sl_molecule_piece) sl_molecule_pieces;

/* A molecule's number is the index of one of its pieces. */
sl_status sl_strand_build_molecules(const sl_strand_sample *sample, const sl_molecule_ends *ends,
                                    const sl_links *links, sl_molecule_pieces *pieces,
                                    sl_error *error);

#endif
