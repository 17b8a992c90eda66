/* Bringing a database up to this program's version, which is the number of its migrations. */
#ifndef SL_STORE_MIGRATE_H
#define SL_STORE_MIGRATE_H

#include "engine/base/embedded.h"
#include "server/store/db.h"

/* schema/migrations, in order. */
extern const sl_embedded sl_embedded_migrations[];

/* Refuses a database from a newer program, without opening it as one, so that nothing changes.
 * Call it before this process has a connection: closing a file drops SQLite's locks on it. */
sl_status sl_migrate_refuse_newer(const char *path, const sl_embedded *migrations, sl_error *error);

sl_status sl_migrate_is_due(sl_db *db, const sl_embedded *migrations, bool *due, sl_error *error);

/* Applies all that are due, or none. A database that had a version is first copied to
 * PATH.before-VERSION. */
sl_status sl_migrate(sl_db *db, const char *path, const sl_embedded *migrations, sl_error *error);

#endif
