/* Passwords, kept as Argon2id hashes. One is worked out at a time, since each takes 64 MB. */
#ifndef SL_STORE_PASSWORDS_H
#define SL_STORE_PASSWORDS_H

#include <stdbool.h>

#include "engine/base/error.h"

enum { SL_MIN_PASSWORD = 8, SL_MAX_PASSWORD = 1024 };

typedef struct {
    char text[128];
} sl_password_hash;

/* SL_USAGE for a password that is too short or too long. */
sl_status sl_password_hash_new(const char *password, sl_password_hash *hash, sl_error *error);

/* With a NULL `hash` it takes as long to say no, so that time does not tell which names exist. */
bool sl_password_matches(const char *password, const char *hash);

#endif
