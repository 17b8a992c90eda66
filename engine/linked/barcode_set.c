#include "engine/linked/barcode_set.h"

#include <string.h>

/* The index of the first that is not below it. */
static size_t rank_of(const sl_barcodes *barcodes, uint32_t barcode)
{
    size_t at = 0;

    for (size_t left = barcodes->count; left > 1; left -= left / 2) {
        at += barcodes->items[at + left / 2] < barcode ? left / 2 : 0;
    }
    return at + (barcodes->count > 0 && barcodes->items[at] < barcode);
}

size_t sl_barcodes_find(const sl_barcodes *barcodes, uint32_t barcode)
{
    size_t at = rank_of(barcodes, barcode);
    return at < barcodes->count && barcodes->items[at] == barcode ? at : SL_NONE;
}

sl_status sl_barcodes_add(sl_barcodes *barcodes, uint32_t barcode, size_t most, sl_error *error)
{
    sl_status status = SL_OK;
    size_t at = rank_of(barcodes, barcode);

    if (at == most || (at < barcodes->count && barcodes->items[at] == barcode)) {
        return SL_OK;
    }
    SL_RESERVE(*barcodes, barcodes->count + 1);
    memmove(barcodes->items + at + 1, barcodes->items + at,
            (barcodes->count - at) * sizeof barcode);
    barcodes->items[at] = barcode;
    barcodes->count += barcodes->count < most;
out:
    return status;
}

sl_status sl_local_barcodes_add(sl_local_barcodes *local, const sl_linked_library *library,
                                size_t contig, sl_span span, size_t most, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_contig_reads *reads = &library->contigs[contig];
    uint32_t recent[SL_BARCODE_SLOTS] = {0};

    for (size_t i = sl_fragment_from(reads, span.start - library->longest_insert);
         i < reads->fragments.count && reads->fragments.items[i].start < span.end; i++) {
        const sl_fragment *fragment = &reads->fragments.items[i];
        uint32_t *last = &recent[fragment->barcode % SL_BARCODE_SLOTS];
        int64_t middle = sl_fragment_middle(fragment);
        if (*last != fragment->barcode && sl_fragment_is_linked(fragment) && middle >= span.start &&
            middle < span.end) {
            *last = fragment->barcode;
            SL_TRY(sl_barcodes_add(&local->set, fragment->barcode, most, error));
        }
    }
out:
    memset(local->slots, 0, sizeof local->slots);
    for (size_t i = 0; i < local->set.count; i++) {
        local->slots[local->set.items[i] % SL_BARCODE_SLOTS] = (uint16_t)(i + 1);
    }
    return status;
}
