/* The one check that stands before every route. */
#ifndef SL_API_GUARD_H
#define SL_API_GUARD_H

#include "server/api/call.h"

#define SL_SESSION_COOKIE "strandlab_session"

/* Refuses requests from other sites and, while there is no account, from other machines. Then finds
 * out whose request it is; the actor's id stays 0 if it is nobody's. */
sl_status sl_guard_identify(sl_api_call *call, sl_error *error);

/* Fails unless the actor has that access, and sets the call's record if the access is to one. */
sl_status sl_guard_allow(sl_api_call *call, sl_access access, sl_error *error);

#endif
