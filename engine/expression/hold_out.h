/* Judging factors by entries that they were not fitted to. Cells and genes are each dealt into five
 * folds, and an entry is held out if its cell and its gene are of the same one. So every cell and
 * every gene loses a fifth, zeros included, and a fit still needs only the non-zeros. */
#ifndef SL_EXPRESSION_HOLD_OUT_H
#define SL_EXPRESSION_HOLD_OUT_H

#include "engine/expression/nmf.h"

/* All zero is empty. It must not move. */
typedef struct {
    sl_nmf_data training;
    sl_sparse kept, held;
    uint8_t *cell_folds, *gene_folds;
    const float *means;   /* of each gene, in what is kept */
    sl_nmf_survey survey; /* which holds those */
    int threads;          /* for scoring; the caller may set it */
} sl_hold_out;

/* Takes up to `most_cells` of the cells. Free it even if this fails. */
sl_status sl_hold_out_init(sl_hold_out *split, const sl_sparse *values, sl_nmf_loss loss,
                           size_t most_cells, sl_random random, sl_error *error);
void sl_hold_out_free(sl_hold_out *split);

/* The loss on the entries that are held out. A gene with few counts has noisy factors, which would
 * hide what the others show, and which any network would mend. So each gene's predictions are first
 * drawn towards its mean, by the number of pseudo-counts that does best. `cell_losses` may be NULL.
 */
sl_status sl_hold_out_loss(const sl_hold_out *split, const sl_factors *factors, double *loss,
                           double *cell_losses, sl_error *error);

#endif
