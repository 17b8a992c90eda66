#include "engine/align/edits.h"

#include <edlib.h>
#include <stdbool.h>
#include <string.h>

sl_status sl_align_columns(const char *query, int32_t query_length, const char *target,
                           int32_t target_length, int32_t *offsets, char *bases, sl_error *error)
{
    bool equal = query_length == target_length && memcmp(query, target, (size_t)query_length) == 0;

    offsets[target_length] = query_length;
    /* edlib gives no path if either is empty. */
    if (equal || query_length == 0 || target_length == 0) {
        for (int32_t column = 0; column < target_length; column++) {
            offsets[column] = equal ? column : 0;
            bases[column] = equal ? query[column] : '-';
        }
        return SL_OK;
    }
    EdlibAlignResult result =
        edlibAlign(query, query_length, target, target_length,
                   edlibNewAlignConfig(-1, EDLIB_MODE_NW, EDLIB_TASK_PATH, NULL, 0));
    bool aligned = result.status == EDLIB_STATUS_OK && result.alignment;
    for (int32_t i = 0, column = 0, offset = 0; aligned && i < result.alignmentLength; i++) {
        bool deleted = result.alignment[i] == EDLIB_EDOP_DELETE;
        if (result.alignment[i] != EDLIB_EDOP_INSERT) {
            offsets[column] = offset;
            bases[column++] = deleted ? '-' : query[offset];
        }
        offset += !deleted;
    }
    edlibFreeAlignResult(result);
    return aligned ? SL_OK : sl_fail(error, SL_INTERNAL, "edlib could not align two sequences");
}
