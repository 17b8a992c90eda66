#include "engine/formats/checksum.h"

#include <openssl/evp.h>
#include <stdio.h>
#include <unistd.h>

#include "engine/base/array.h"

enum { BLOCK_SIZE = 1 << 17 };

sl_status sl_checksum_init(sl_checksum *checksum, sl_error *error)
{
    checksum->state = EVP_MD_CTX_new();
    if (!checksum->state || !EVP_DigestInit_ex(checksum->state, EVP_sha256(), NULL)) {
        return sl_fail_memory(error);
    }
    return SL_OK;
}

void sl_checksum_add(sl_checksum *checksum, const void *bytes, size_t size)
{
    EVP_DigestUpdate(checksum->state, bytes, size);
}

void sl_checksum_finish(sl_checksum *checksum, char text[SL_SHA256_TEXT])
{
    unsigned char digest[SL_SHA256_TEXT / 2];

    EVP_DigestFinal_ex(checksum->state, digest, NULL);
    for (size_t i = 0; i < sizeof digest; i++) {
        snprintf(text + 2 * i, 3, "%02x", digest[i]);
    }
}

void sl_checksum_free(sl_checksum *checksum)
{
    EVP_MD_CTX_free(checksum->state);
    checksum->state = NULL;
}

sl_status sl_checksum_file(const sl_file *file, sl_status (*poll)(void *, sl_error *),
                           void *context, char text[SL_SHA256_TEXT], sl_error *error)
{
    sl_status status = SL_OK;
    sl_checksum checksum = {0};
    char *block = NULL;
    int descriptor = -1;

    SL_ALLOC(block, BLOCK_SIZE);
    SL_TRY(sl_checksum_init(&checksum, error));
    SL_TRY(sl_file_open(file, &descriptor, error));
    for (ssize_t size; (size = read(descriptor, block, BLOCK_SIZE)) != 0;) {
        if (size < 0) {
            SL_TRY(sl_fail_errno(error, "read", file->name));
        }
        sl_checksum_add(&checksum, block, (size_t)size);
        SL_TRY(poll ? poll(context, error) : SL_OK);
    }
    sl_checksum_finish(&checksum, text);
out:
    if (descriptor >= 0) {
        close(descriptor);
    }
    sl_checksum_free(&checksum);
    free(block);
    return status;
}
