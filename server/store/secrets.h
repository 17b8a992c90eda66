/* The secrets of tokens, sessions and links. */
#ifndef SL_STORE_SECRETS_H
#define SL_STORE_SECRETS_H

/* 256 random bits. They cannot be guessed, so a quick hash is enough to store them. */
typedef struct {
    char text[68];
} sl_secret;

typedef struct {
    char text[65];
} sl_secret_hash;

sl_secret sl_secret_new(void);
sl_secret_hash sl_secret_hash_of(const char *secret);

#endif
