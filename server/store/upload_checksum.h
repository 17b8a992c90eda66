/* An upload's SHA-256, advanced as its parts arrive and kept in its row. So finishing an upload of
 * any size reads only the last part, even after a restart. */
#ifndef SL_STORE_UPLOAD_CHECKSUM_H
#define SL_STORE_UPLOAD_CHECKSUM_H

#include "engine/formats/checksum.h"
#include "server/store/store.h"

/* Flushes the upload's file, takes in the bytes that are new, and sets `sha256` to the checksum of
 * all so far. The caller holds the file's lock. */
sl_status sl_upload_checksum_advance(sl_store *store, const char *id, int descriptor,
                                     char sha256[SL_SHA256_TEXT], sl_error *error);

#endif
