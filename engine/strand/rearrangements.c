#include "engine/strand/rearrangements.h"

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
