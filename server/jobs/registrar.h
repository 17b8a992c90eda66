/* The thread that works through registrations. */
#ifndef SL_JOBS_REGISTRAR_H
#define SL_JOBS_REGISTRAR_H

#include "server/store/store.h"

typedef struct sl_registrar sl_registrar;

/* Free it even if this fails. */
sl_status sl_registrar_start(sl_store *store, sl_registrar **registrar, sl_error *error);
/* Says that a registration was added. */
void sl_registrar_wake(sl_registrar *registrar);
/* Waits for the thread, which ends once the store is stopping. NULL is fine. */
void sl_registrar_free(sl_registrar *registrar);

#endif
