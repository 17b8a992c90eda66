/* SHA-256, by libcrypto: it uses the processor's SHA instructions, which make it several times
 * faster than libsodium's, and every input of every job passes through it. */
#ifndef SL_FORMATS_CHECKSUM_H
#define SL_FORMATS_CHECKSUM_H

#include <stddef.h>

#include "engine/formats/file.h"

/* Lower-case hexadecimal, with its terminator. */
enum { SL_SHA256_TEXT = 65 };

typedef struct {
    struct evp_md_ctx_st *state;
} sl_checksum;

sl_status sl_checksum_init(sl_checksum *checksum, sl_error *error);
void sl_checksum_add(sl_checksum *checksum, const void *bytes, size_t size);
void sl_checksum_finish(sl_checksum *checksum, char text[SL_SHA256_TEXT]);
void sl_checksum_free(sl_checksum *checksum);

/* `poll` (or NULL) is called between blocks, and ends the work by failing. */
sl_status sl_checksum_file(const sl_file *file, sl_status (*poll)(void *, sl_error *),
                           void *context, char text[SL_SHA256_TEXT], sl_error *error);

#endif
