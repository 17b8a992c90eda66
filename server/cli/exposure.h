/* The settings that say how the server is reached: by TLS, and through a proxy. */
#ifndef SL_CLI_EXPOSURE_H
#define SL_CLI_EXPOSURE_H

#include "server/api/api.h"

/* Fills in the API's public address and single sign-on from its settings, and loads any
 * certificate. */
sl_status sl_exposure_prepare(sl_api *api, sl_error *error);

/* Reads the certificate and its key again, if the settings name them. */
sl_status sl_exposure_load_certificate(const json_t *settings, sl_error *error);

/* For a server without an account, where every visitor is the administrator: refuses settings by
 * which another machine could reach it. */
sl_status sl_exposure_check_private(const json_t *settings, bool listens_locally, sl_error *error);

#endif
