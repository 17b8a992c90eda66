/* A file that arrives in one go, streamed to disk and checked against the limits as it grows. */
#ifndef SL_STORE_INCOMING_H
#define SL_STORE_INCOMING_H

#include "server/store/files.h"

typedef struct {
    sl_store *store; /* NULL until it is opened */
    sl_new_file file;
    char name[SL_MAX_NAME + 1];
    sl_path path;
    int descriptor;
    sl_checksum checksum;
    int64_t checked_size; /* when room was last looked for */
} sl_incoming;

/* `expected_size` is 0 if it is not known. Close it even if this fails. */
sl_status sl_incoming_open(sl_incoming *incoming, sl_store *store, int64_t owner, const char *name,
                           int64_t expected_size, sl_error *error);
sl_status sl_incoming_add(sl_incoming *incoming, const char *bytes, size_t size, sl_error *error);

/* From here on it is the file `file.id`. */
sl_status sl_incoming_keep(sl_incoming *incoming, sl_error *error);

/* Drops what was not kept. */
void sl_incoming_close(sl_incoming *incoming);

#endif
