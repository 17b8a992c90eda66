#include "server/store/passwords.h"

#include <pthread.h>
#include <sodium.h>
#include <string.h>

#include "engine/base/utf8.h"

_Static_assert(sizeof(sl_password_hash) == crypto_pwhash_argon2id_STRBYTES, "a hash must fit");

static pthread_mutex_t one_at_a_time = PTHREAD_MUTEX_INITIALIZER;

static bool derive(const char *password, sl_password_hash *hash)
{
    return crypto_pwhash_argon2id_str(hash->text, password, strlen(password),
                                      crypto_pwhash_argon2id_OPSLIMIT_INTERACTIVE,
                                      crypto_pwhash_argon2id_MEMLIMIT_INTERACTIVE) == 0;
}

sl_status sl_password_hash_new(const char *password, sl_password_hash *hash, sl_error *error)
{
    size_t length = strlen(password);

    if (length < SL_MIN_PASSWORD || length > SL_MAX_PASSWORD ||
        !sl_utf8_is_valid(password, length)) {
        sl_error_set(error, SL_USAGE,
                     "the password is too short, too long or not UTF-8\n"
                     "Give one of %d to %d characters.",
                     SL_MIN_PASSWORD, SL_MAX_PASSWORD);
        sl_error_set_field(error, "password");
        return SL_USAGE;
    }
    pthread_mutex_lock(&one_at_a_time);
    bool derived = derive(password, hash);
    pthread_mutex_unlock(&one_at_a_time);
    return derived ? SL_OK : sl_fail_memory(error);
}

bool sl_password_matches(const char *password, const char *hash)
{
    sl_password_hash ignored;
    bool matches = false;

    pthread_mutex_lock(&one_at_a_time);
    if (hash) {
        matches = crypto_pwhash_argon2id_str_verify(hash, password, strlen(password)) == 0;
    } else {
        derive(password, &ignored);
    }
    pthread_mutex_unlock(&one_at_a_time);
    return matches;
}
