/* Files that are used where they lie, under the folders that the administrator has opened.
 * A path is opened first and judged afterwards, by where the kernel says the open file is; from
 * then on only the descriptor is used. So no link, and no swap of one, leads out of those folders.
 */
#ifndef SL_STORE_IN_PLACE_H
#define SL_STORE_IN_PLACE_H

#include "server/store/audit.h"

/* For the start of a server. The folder may neither hold the data folder nor lie in it. */
sl_status sl_in_place_open_folder(sl_store *store, const char *path, sl_error *error);

/* A page of FolderEntry: what the folder holds or, for NULL, the open folders. */
sl_status sl_in_place_list(const sl_store *store, const char *path, sl_page page, json_t **list,
                           sl_error *error);

/* Whether the path is a folder that is open. */
bool sl_in_place_is_folder(const sl_store *store, const char *path);

enum { SL_MAX_FOLDER_FILES = 100000 };

/* Sets `files` to a new array of FolderEntry: the file at `path`, or the files of that folder and,
 * if `recursive`, of the folders below it. */
sl_status sl_in_place_gather(const sl_store *store, const char *path, bool recursive,
                             json_t **files, sl_error *error);

/* Reads the whole file for its checksum. To register it again, unchanged, gives the same id at
 * once. */
sl_status sl_in_place_register(sl_store *store, int64_t owner, const char *path, sl_id *id,
                               sl_error *error);

/* Opens the registered file `id`, and makes sure that it has not changed. Close the descriptor
 * even if this fails. */
sl_status sl_in_place_open(sl_store *store, const char *id, int *descriptor, sl_error *error);

/* SL_CONFLICT if the open file's content is not what was registered. It is read again only if its
 * inode, size or times differ. */
sl_status sl_in_place_verify(sl_store *store, const char *id, int descriptor, sl_error *error);

/* A path by which this process can read the open file. */
sl_path sl_in_place_path(int descriptor);

#endif
