#include "server/cli/exposure.h"

#include <string.h>

#include "engine/formats/text.h"
#include "server/http/tls.h"

enum { MAX_LINE = 65536, MIN_PROXY_SECRET = 32 };

static sl_status read_public_url(sl_api *api, const char *url, sl_error *error)
{
    static const char plain[] =
        "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-._~:/[]";
    bool secure = strncmp(url, "https://", 8) == 0;

    if ((!secure && strncmp(url, "http://", 7) != 0) || url[strspn(url, plain)] ||
        strlen(url) >= sizeof api->prefix) {
        return sl_fail(
            error, SL_USAGE,
            "public_url cannot be \"%.80s\"\nGive it as https://HOST or https://HOST/PATH.", url);
    }
    const char *host = url + (secure ? 8 : 7);
    int length = (int)strcspn(host, "/");
    sl_path prefix = sl_path_trimmed(host + length);
    snprintf(api->public_host, sizeof api->public_host, "%.*s", length, host);
    snprintf(api->prefix, sizeof api->prefix, "%.255s",
             strcmp(prefix.text, "/") == 0 ? "" : prefix.text);
    api->secure |= secure;
    return SL_OK;
}

static sl_status read_text(const char *path, sl_buffer *content, sl_error *error)
{
    sl_status status = SL_OK;
    sl_file file = {.name = path, .path = path};
    sl_text *text = NULL;
    sl_line line;

    SL_TRY(sl_text_open(&file, MAX_LINE, &text, error));
    sl_buffer_add_text(content, "");
    while ((status = sl_text_next(text, &line, error)) == SL_OK && line.text) {
        sl_buffer_printf(content, "%s\n", line.text);
    }
out:
    sl_text_close(text);
    return status == SL_OK ? sl_buffer_check(content, error) : status;
}

sl_status sl_exposure_load_certificate(const json_t *settings, sl_error *error)
{
    sl_status status = SL_OK;
    const char *certificate_path = sl_row_text(settings, "tls_certificate");
    const char *key_path = sl_row_text(settings, "tls_key");
    sl_buffer certificate = {0};
    sl_buffer key = {0};

    if (!certificate_path != !key_path) {
        SL_FAIL(SL_USAGE,
                "TLS needs a certificate and its key\nGive both tls_certificate and tls_key.");
    }
    if (certificate_path) {
        SL_TRY(read_text(certificate_path, &certificate, error));
        SL_TRY(read_text(key_path, &key, error));
        SL_TRY(sl_tls_load(certificate.data, key.data, error));
    }
out:
    sl_buffer_free(&certificate);
    sl_buffer_free(&key);
    return status;
}

static sl_status prepare_proxy_sign_in(sl_api *api, sl_error *error)
{
    sl_status status = SL_OK;
    const char *header = sl_row_text(api->settings, "proxy_user_header");
    const char *path = sl_row_text(api->settings, "proxy_secret_file");
    sl_buffer secret = {0};

    if (!header != !path) {
        SL_FAIL(SL_USAGE, "single sign-on needs the user's header and the proxy's secret\n%s",
                "Give both proxy_user_header and proxy_secret_file.");
    }
    if (path) {
        SL_TRY(read_text(path, &secret, error));
        size_t length = strcspn(secret.data, " \t\n");
        if (length < MIN_PROXY_SECRET) {
            SL_FAIL(SL_USAGE, "the secret in %s has fewer than %d characters\n%s", path,
                    MIN_PROXY_SECRET, "Make one with: openssl rand -hex 32");
        }
        secret.data[length] = '\0';
        api->proxy = (sl_proxy_sign_in){header, sl_secret_hash_of(secret.data),
                                        sl_row_flag(api->settings, "proxy_creates_accounts")};
    }
out:
    sl_buffer_free(&secret);
    return status;
}

sl_status sl_exposure_prepare(sl_api *api, sl_error *error)
{
    sl_status status = SL_OK;
    const char *url = sl_row_text(api->settings, "public_url");

    api->secure = sl_row_text(api->settings, "tls_certificate") != NULL;
    api->trusts_proxy = sl_row_flag(api->settings, "trust_proxy");
    SL_TRY(sl_exposure_load_certificate(api->settings, error));
    SL_TRY(url ? read_public_url(api, url, error) : SL_OK);
    SL_TRY(prepare_proxy_sign_in(api, error));
out:
    return status;
}

sl_status sl_exposure_check_private(const json_t *settings, bool listens_locally, sl_error *error)
{
    static const char cure[] = "Make one first: strandlab user add NAME --admin --data DIR";
    const char *proxied = sl_row_text(settings, "public_url")          ? "public_url"
                          : sl_row_flag(settings, "trust_proxy")       ? "trust_proxy"
                          : sl_row_text(settings, "proxy_user_header") ? "proxy_user_header"
                                                                       : NULL;

    if (!listens_locally) {
        return sl_fail(error, SL_USAGE,
                       "without an account, the server listens on loopback only, not on %s\n%s",
                       sl_row_text(settings, "listen"), cure);
    }
    if (proxied) {
        return sl_fail(error, SL_USAGE,
                       "%s needs an account: without one, every visitor that a proxy lets in would "
                       "be the administrator\n%s",
                       proxied, cure);
    }
    return SL_OK;
}
