/* Users' files. A record is the File of schema/openapi.json, and belongs to the caller. */
#ifndef SL_STORE_FILES_H
#define SL_STORE_FILES_H

#include "engine/formats/checksum.h"
#include "server/store/audit.h"

typedef struct {
    sl_id id;
    int64_t owner;
    const char *name;
    const char *path;
    int64_t size;
    char sha256[SL_SHA256_TEXT];
    const char *upload_metadata; /* or NULL */
} sl_new_file;

/* Moves a file from the store's tmp folder among the kept ones. An upload of the same id ends. */
sl_status sl_files_keep(sl_store *store, const sl_new_file *file, sl_error *error);

/* Records a file that stays at its path. */
sl_status sl_files_add_in_place(sl_store *store, const sl_new_file *file, sl_format format,
                                const char *stamp, sl_error *error);

/* Sets `found`, and if so the file's id, when its owner has one of that name and content already:
 * at `place` or, if that is NULL, in the store. */
sl_status sl_files_find_twin(sl_store *store, sl_new_file *file, const char *place, bool *found,
                             sl_error *error);

/* Fills in the size and checksum from the file's path. */
sl_status sl_files_measure(sl_store *store, sl_new_file *file, sl_error *error);

/* `record` is NULL unless the user may read the file. */
sl_status sl_files_find(sl_store *store, int64_t user, const char *id, json_t **record,
                        sl_error *error);

/* NULL is no condition. */
typedef struct {
    const char *search;
    const char *formats; /* separated by commas */
    const char *sha256;
    const char *project;
    bool expiring; /* only the user's own that retention is about to delete */
} sl_file_filter;

sl_status sl_files_list(sl_store *store, int64_t user, sl_file_filter filter, sl_page page,
                        json_t **list, sl_error *error);

/* SL_CONFLICT if a job that has yet to end needs the file or, without `force`, if any of the
 * actor's own jobs used it. */
sl_status sl_files_delete(sl_store *store, const sl_actor *actor, const char *id, bool force,
                          sl_error *error);

#endif
