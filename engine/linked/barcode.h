/* The barcodes of the linked-read platforms, told apart by their form. */
#ifndef SL_LINKED_BARCODE_H
#define SL_LINKED_BARCODE_H

#include <stdint.h>

typedef enum {
    SL_PLATFORM_NONE,
    SL_PLATFORM_10X,
    SL_PLATFORM_HAPLOTAGGING,
    SL_PLATFORM_STLFR,
    SL_PLATFORM_TELLSEQ,
    SL_PLATFORM_OTHER, /* a BX tag of another form, taken as it stands */
    SL_PLATFORMS,
} sl_platform;

typedef struct {
    sl_platform platform;
    /* A hash of its text, or 0 if there is none or the platform marks it as unread. Barcodes that
     * share a hash count among the collisions, which are measured. */
    uint32_t key;
} sl_barcode;

/* `tag` is the read's BX tag, or NULL; only then is its name searched. */
sl_barcode sl_barcode_of(const char *tag, const char *read_name);

const char *sl_platform_name(sl_platform platform);

/* A hash of `length` bytes that is the same on every machine. */
uint64_t sl_hash_text(const char *text, uint64_t length);

#endif
