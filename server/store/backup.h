/* Copying a data folder, and holding it against its checksums. Both work beside a server, on a
 * store that is only inspected, and so use only what every format of the database has. */
#ifndef SL_STORE_BACKUP_H
#define SL_STORE_BACKUP_H

#include "server/store/store.h"

typedef struct {
    int64_t files, bytes; /* gone through */
    int64_t faults;
    /* Receives a line about each fault, and each note that is none. */
    void (*report)(const char *line);
} sl_survey;

/* Makes `folder`, which must be new or empty, a data folder as of one moment. Files that the
 * earlier backup `previous` (or NULL) has too, with the right checksum, are linked to it. A stored
 * file that is missing or has changed is a fault, and the rest is still saved. */
sl_status sl_backup(sl_store *store, const char *folder, const char *previous, sl_survey *survey,
                    sl_error *error);

/* Checks the database, and reads every stored file. Files in place are no part of a backup, so they
 * are read only for a folder that has been served. */
sl_status sl_check(sl_store *store, sl_survey *survey, sl_error *error);

#endif
