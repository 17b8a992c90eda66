/* The order of a molecule's pieces. A piece with a telomere comes first or last. For the rest, SCEs
 * tell: two joined ends agree in every cell, and ends further apart in fewer. */
#ifndef SL_STRAND_PIECE_ORDER_H
#define SL_STRAND_PIECE_ORDER_H

#include "engine/strand/sample.h"

/* Puts the derivative's pieces in their most probable order, and sets `ordered`. */
void sl_derivative_order(const sl_strand_sample *sample, const sl_molecule_ends *ends,
                         sl_derivative *derivative);

#endif
