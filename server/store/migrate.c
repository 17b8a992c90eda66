#include "server/store/migrate.h"

#include <endian.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "server/store/disk.h"

/* Where SQLite's file header keeps the user_version. */
enum { VERSION_OFFSET = 60 };

static int64_t count_of(const sl_embedded *migrations)
{
    int64_t count = 0;

    while (migrations[count].name) {
        count++;
    }
    return count;
}

static sl_status check_version(int64_t version, const sl_embedded *migrations, sl_error *error)
{
    if (version <= count_of(migrations)) {
        return SL_OK;
    }
    return sl_fail(error, SL_CONFLICT,
                   "the data folder is from a newer strandlab (format %lld; this one knows %lld)\n"
                   "Use the newer program, or restore a backup from before the upgrade.",
                   (long long)version, (long long)count_of(migrations));
}

sl_status sl_migrate_refuse_newer(const char *path, const sl_embedded *migrations, sl_error *error)
{
    static const char magic[] = "SQLite format 3";
    uint32_t header[VERSION_OFFSET / sizeof(uint32_t) + 1];
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    bool is_database = descriptor >= 0 &&
                       read(descriptor, header, sizeof header) == sizeof header &&
                       memcmp(header, magic, sizeof magic) == 0;

    sl_disk_close(descriptor);
    uint32_t version = is_database ? be32toh(header[VERSION_OFFSET / sizeof *header]) : 0;
    return check_version(version, migrations, error);
}

static sl_status read_version(sl_db *db, const sl_embedded *migrations, int64_t *version,
                              sl_error *error)
{
    sl_status status = sl_db_integer(db, SL_SQL("PRAGMA user_version"), version, error);
    return status == SL_OK ? check_version(*version, migrations, error) : status;
}

sl_status sl_migrate_is_due(sl_db *db, const sl_embedded *migrations, bool *due, sl_error *error)
{
    int64_t version = 0;
    sl_status status = read_version(db, migrations, &version, error);

    *due = version < count_of(migrations);
    return status;
}

static sl_status apply(sl_db *db, const sl_embedded *migrations, sl_error *error)
{
    sl_status status = SL_OK;
    int64_t version = 0;
    char statement[64];

    SL_TRY(sl_db_begin(db, error));
    SL_TRY(read_version(db, migrations, &version, error));
    for (; migrations[version].name; version++) {
        SL_TRY(sl_db_script(db, migrations[version].data, error));
    }
    snprintf(statement, sizeof statement, "PRAGMA user_version = %lld", (long long)version);
    SL_TRY(sl_db_script(db, statement, error));
out:
    return sl_db_end(db, status, error);
}

sl_status sl_migrate(sl_db *db, const char *path, const sl_embedded *migrations, sl_error *error)
{
    sl_status status = SL_OK;
    int64_t version = 0;
    sl_path copy = sl_path_of("%s.before-%lld", path, (long long)count_of(migrations));

    SL_TRY(read_version(db, migrations, &version, error));
    if (version > 0) {
        unlink(copy.text);
        SL_TRY(sl_db_run(db, SL_SQL("VACUUM INTO ?1", SL_TEXT(copy.text)), error));
        SL_TRY(sl_disk_sync(copy.text, error));
    }
    SL_TRY(apply(db, migrations, error));
    /* So that the file's own header tells older programs of the new version. */
    SL_TRY(sl_db_script(db, "PRAGMA wal_checkpoint(TRUNCATE)", error));
out:
    return status;
}
