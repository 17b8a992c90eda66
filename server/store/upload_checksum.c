#include "server/store/upload_checksum.h"

/* Only libcrypto's older interface has a state that can be saved. */
#define OPENSSL_API_COMPAT 10101

#include <openssl/sha.h>
#include <sodium.h>
#include <string.h>
#include <unistd.h>

#include "engine/base/array.h"

enum { BLOCK_SIZE = 1 << 17 };

typedef struct {
    SHA256_CTX state;
    int64_t size; /* of what it has taken in */
} running_sum;

/* Without a saved state that fits the file, the sum starts from the first byte. */
static sl_status load(sl_store *store, const char *id, int64_t file_size, running_sum *sum,
                      sl_error *error)
{
    json_t *row = NULL;
    sl_status status = sl_db_row(
        store->reader, SL_SQL("SELECT hashed, hash_state FROM uploads WHERE id = ?1", SL_TEXT(id)),
        &row, error);
    const char *saved = sl_row_text(row, "hash_state");

    sum->size = sl_row_integer(row, "hashed");
    if (!saved || sum->size > file_size || strlen(saved) != 2 * sizeof sum->state ||
        sodium_hex2bin((unsigned char *)&sum->state, sizeof sum->state, saved, strlen(saved), NULL,
                       NULL, NULL) != 0 ||
        sum->state.num != sum->size % SHA256_CBLOCK || sum->state.md_len != SHA256_DIGEST_LENGTH) {
        sum->size = 0;
        SHA256_Init(&sum->state);
    }
    json_decref(row);
    return status;
}

static sl_status save(sl_store *store, const char *id, const running_sum *sum, sl_error *error)
{
    char state[2 * sizeof sum->state + 1];

    sodium_bin2hex(state, sizeof state, (const unsigned char *)&sum->state, sizeof sum->state);
    return sl_store_change(store,
                           SL_SQL("UPDATE uploads SET hashed = ?2, hash_state = ?3 WHERE id = ?1",
                                  SL_TEXT(id), SL_INTEGER(sum->size), SL_TEXT(state)),
                           error);
}

sl_status sl_upload_checksum_advance(sl_store *store, const char *id, int descriptor,
                                     char sha256[SL_SHA256_TEXT], sl_error *error)
{
    sl_status status = SL_OK;
    running_sum sum;
    unsigned char digest[SHA256_DIGEST_LENGTH];
    char *block = NULL;

    SL_ALLOC(block, BLOCK_SIZE);
    SL_TRY(fsync(descriptor) == 0 ? SL_OK : sl_fail_write(error, "the upload"));
    SL_TRY(load(store, id, lseek(descriptor, 0, SEEK_END), &sum, error));
    int64_t before = sum.size;
    for (ssize_t size; (size = pread(descriptor, block, BLOCK_SIZE, sum.size)) != 0;
         sum.size += size) {
        SL_TRY(size > 0 ? sl_store_poll(store, error) : sl_fail_errno(error, "read", "the upload"));
        SHA256_Update(&sum.state, block, (size_t)size);
    }
    SL_TRY(sum.size > before ? save(store, id, &sum, error) : SL_OK);
    SHA256_Final(digest, &sum.state);
    sodium_bin2hex(sha256, SL_SHA256_TEXT, digest, sizeof digest);
out:
    free(block);
    return status;
}
