#include "engine/strand/rearrangements.h"

size_t sl_derivative_home(const sl_derivative *derivative)
{
    const sl_derivative_piece *pieces = derivative->pieces.items;
    size_t home = 0;
    size_t most = 0;

    for (size_t i = 0; i < derivative->pieces.count; i++) {
        size_t bins = 0;
        for (size_t k = 0; k < derivative->pieces.count; k++) {
            bins +=
                pieces[k].chromosome == pieces[i].chromosome ? sl_range_length(pieces[k].range) : 0;
        }
        home = bins > most ? pieces[i].chromosome : home;
        most = SL_MAX(most, bins);
    }
    return home;
}

void sl_rearrangements_free(sl_rearrangements *rearrangements)
{
    for (size_t i = 0; i < rearrangements->ends.count; i++) {
        free(rearrangements->ends.items[i].strands);
    }
    for (size_t i = 0; i < rearrangements->derivatives.count; i++) {
        free(rearrangements->derivatives.items[i].pieces.items);
        free(rearrangements->derivatives.items[i].copies);
    }
    free(rearrangements->ends.items);
    free(rearrangements->translocations.items);
    free(rearrangements->derivatives.items);
    *rearrangements = (sl_rearrangements){0};
}
