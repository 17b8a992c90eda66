#include "server/store/secrets.h"

#include <sodium.h>
#include <string.h>

sl_secret sl_secret_new(void)
{
    static const char prefix[] = "sl_";
    sl_secret secret;
    unsigned char bytes[(sizeof secret.text - sizeof prefix) / 2];

    randombytes_buf(bytes, sizeof bytes);
    memcpy(secret.text, prefix, sizeof prefix);
    sodium_bin2hex(secret.text + strlen(prefix), 2 * sizeof bytes + 1, bytes, sizeof bytes);
    return secret;
}

sl_secret_hash sl_secret_hash_of(const char *secret)
{
    unsigned char bytes[crypto_generichash_BYTES];
    sl_secret_hash hash;

    crypto_generichash(bytes, sizeof bytes, (const unsigned char *)secret, strlen(secret), NULL, 0);
    sodium_bin2hex(hash.text, sizeof hash.text, bytes, sizeof bytes);
    return hash;
}
