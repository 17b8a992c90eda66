/* Sets of barcodes. */
#ifndef SL_LINKED_BARCODE_SET_H
#define SL_LINKED_BARCODE_SET_H

#include "engine/linked/library.h"

/* Sorted, and each once. */
typedef SL_ARRAY(uint32_t) sl_barcodes;

/* Beyond `most`, it keeps the lowest; as hashes, those are a fair sample. */
sl_status sl_barcodes_add(sl_barcodes *barcodes, uint32_t barcode, size_t most, sl_error *error);
/* The barcode's index, or SL_NONE. */
size_t sl_barcodes_find(const sl_barcodes *barcodes, uint32_t barcode);

static inline bool sl_barcodes_have(const sl_barcodes *barcodes, uint32_t barcode)
{
    return sl_barcodes_find(barcodes, barcode) != SL_NONE;
}

/* The barcodes of a stretch of the genome, with a table that finds them fast. All zero is empty. */
enum { SL_BARCODE_SLOTS = 4096 };
typedef struct {
    sl_barcodes set;
    uint16_t slots[SL_BARCODE_SLOTS]; /* 1 + the index of a barcode that falls there, or 0 */
} sl_local_barcodes;

/* Adds those of the linked fragments whose middles lie in the span. `most` is below 65,536. */
sl_status sl_local_barcodes_add(sl_local_barcodes *local, const sl_linked_library *library,
                                size_t contig, sl_span span, size_t most, sl_error *error);

static inline size_t sl_local_barcodes_find(const sl_local_barcodes *local, uint32_t barcode)
{
    size_t slot = local->slots[barcode % SL_BARCODE_SLOTS];

    if (slot == 0) {
        return SL_NONE;
    }
    return local->set.items[slot - 1] == barcode ? slot - 1
                                                 : sl_barcodes_find(&local->set, barcode);
}

#endif
