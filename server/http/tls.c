#include "server/http/tls.h"

#include <gnutls/abstract.h>
#include <gnutls/gnutls.h>
#include <stdatomic.h>
#include <string.h>

#include "engine/base/array.h"

enum { MAX_CHAIN = 16 };

/* A handshake may still be using an earlier one, so all are kept until the end. */
typedef struct identity {
    gnutls_pcert_st chain[MAX_CHAIN];
    unsigned length;
    gnutls_privkey_t key;
    struct identity *earlier;
} identity;

static identity *_Atomic current;

static void free_identity(identity *self)
{
    for (unsigned i = 0; i < self->length; i++) {
        gnutls_pcert_deinit(&self->chain[i]);
    }
    gnutls_privkey_deinit(self->key);
    free(self);
}

/* These three return 0 or GnuTLS's code of the failure. */

static int check_pair(const gnutls_datum_t *certificate, const gnutls_datum_t *key)
{
    gnutls_certificate_credentials_t trial = NULL;
    int outcome = gnutls_certificate_allocate_credentials(&trial);

    if (outcome == 0) {
        outcome = gnutls_certificate_set_x509_key_mem(trial, certificate, key, GNUTLS_X509_FMT_PEM);
        gnutls_certificate_free_credentials(trial);
    }
    return SL_MIN(outcome, 0);
}

static int import_chain(identity *self, const gnutls_datum_t *certificate)
{
    unsigned length = MAX_CHAIN;
    int outcome = gnutls_pcert_list_import_x509_raw(self->chain, &length, certificate,
                                                    GNUTLS_X509_FMT_PEM, GNUTLS_X509_CRT_LIST_SORT);

    self->length = outcome < 0 ? 0 : length;
    return SL_MIN(outcome, 0);
}

static int import_key(identity *self, const gnutls_datum_t *key)
{
    int outcome = gnutls_privkey_init(&self->key);

    return outcome < 0
               ? outcome
               : gnutls_privkey_import_x509_raw(self->key, key, GNUTLS_X509_FMT_PEM, NULL, 0);
}

sl_status sl_tls_load(const char *certificate, const char *key, sl_error *error)
{
    gnutls_datum_t chain_text = {(unsigned char *)certificate, (unsigned)strlen(certificate)};
    gnutls_datum_t key_text = {(unsigned char *)key, (unsigned)strlen(key)};
    identity *self = sl_allocate(1, sizeof *self);

    if (!self) {
        return sl_fail_memory(error);
    }
    int outcome = check_pair(&chain_text, &key_text);
    outcome = outcome < 0 ? outcome : import_chain(self, &chain_text);
    outcome = outcome < 0 ? outcome : import_key(self, &key_text);
    if (outcome < 0) {
        free_identity(self);
        return sl_fail(error, SL_BAD_INPUT, "TLS cannot use this certificate and key (%s)\n%s",
                       gnutls_strerror(outcome),
                       "Give PEM files that belong together, and a key without a passphrase.");
    }
    self->earlier = current;
    current = self;
    return SL_OK;
}

void sl_tls_free(void)
{
    while (current) {
        identity *last = current;
        current = last->earlier;
        free_identity(last);
    }
}

static int provide(gnutls_session_t session, const gnutls_datum_t *authorities, int authority_count,
                   const gnutls_pk_algorithm_t *algorithms, int algorithm_count,
                   gnutls_pcert_st **chain, unsigned *length, gnutls_privkey_t *key)
{
    identity *self = current;

    (void)session, (void)authorities, (void)authority_count, (void)algorithms,
        (void)algorithm_count;
    *chain = self->chain;
    *length = self->length;
    *key = self->key;
    return 0;
}

void *sl_tls_callback(void)
{
    gnutls_certificate_retrieve_function2 *callback = provide;

    return (void *)callback;
}
