#include "server/store/incoming.h"

#include <fcntl.h>
#include <unistd.h>

#include "server/store/space.h"

static sl_status check_room(const sl_incoming *incoming, int64_t to_come, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_store *store = incoming->store;
    const sl_new_file *file = &incoming->file;

    SL_TRY(sl_space_check_upload_size(store, file->name, file->size + to_come, error));
    SL_TRY(sl_space_check_quota(store, store->reader, file->owner, file->size + to_come, error));
    SL_TRY(sl_space_check_disk(store, to_come, error));
out:
    return status;
}

sl_status sl_incoming_open(sl_incoming *incoming, sl_store *store, int64_t owner, const char *name,
                           int64_t expected_size, sl_error *error)
{
    sl_status status = SL_OK;

    *incoming = (sl_incoming){
        .store = store,
        .file = {sl_id_new(), owner, .name = incoming->name, .path = incoming->path.text},
        .descriptor = -1};
    SL_TRY(sl_check_name(sl_path_name(name), "name", error));
    snprintf(incoming->name, sizeof incoming->name, "%s", sl_path_name(name));
    SL_TRY(check_room(incoming, expected_size, error));
    SL_TRY(sl_checksum_init(&incoming->checksum, error));
    incoming->path = sl_store_path(store, "tmp", incoming->file.id.text);
    incoming->descriptor = open(incoming->path.text, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    if (incoming->descriptor < 0) {
        SL_TRY(sl_fail_write(error, incoming->name));
    }
out:
    return status;
}

sl_status sl_incoming_add(sl_incoming *incoming, const char *bytes, size_t size, sl_error *error)
{
    sl_status status = SL_OK;
    sl_new_file *file = &incoming->file;

    SL_TRY(
        sl_space_check_upload_size(incoming->store, file->name, file->size + (int64_t)size, error));
    if (file->size - incoming->checked_size >= SL_SPACE_CHECK_STEP) {
        SL_TRY(check_room(incoming, (int64_t)size, error));
        incoming->checked_size = file->size;
    }
    SL_TRY(sl_disk_write(incoming->descriptor, bytes, size, file->name, error));
    if ((file->size + (int64_t)size) / SL_FLUSH_STEP > file->size / SL_FLUSH_STEP &&
        fdatasync(incoming->descriptor) != 0) {
        SL_TRY(sl_fail_write(error, file->name));
    }
    sl_checksum_add(&incoming->checksum, bytes, size);
    file->size += (int64_t)size;
out:
    /* The client may go on sending for a long time; the room is given back now. */
    if (status != SL_OK) {
        sl_incoming_close(incoming);
    }
    return status;
}

sl_status sl_incoming_keep(sl_incoming *incoming, sl_error *error)
{
    sl_checksum_finish(&incoming->checksum, incoming->file.sha256);
    return sl_files_keep(incoming->store, &incoming->file, error);
}

void sl_incoming_close(sl_incoming *incoming)
{
    if (incoming->store && incoming->descriptor >= 0) {
        close(incoming->descriptor);
        unlink(incoming->path.text);
    }
    sl_checksum_free(&incoming->checksum);
    incoming->store = NULL;
}
