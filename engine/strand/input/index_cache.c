/* For a FASTA file with the SHA-256 checksum SUM, the cache holds SUM.VERSION.index. A job builds
 * it as SUM.VERSION.part while it holds a lock on SUM.VERSION.lock, and then renames it. An index's
 * time of modification is that of its last use. Removing one does not disturb the jobs that use it.
 */
#include "engine/strand/input/index_cache.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <limits.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "engine/align/index_layout.h"
#include "engine/formats/checksum.h"

enum { MICROSECONDS_BETWEEN_TRIES = 100000 };
static const char NAME[] = "the index of the reference";

typedef struct {
    char text[NAME_MAX + 1];
} entry_name;

typedef struct {
    sl_run *run;
    const sl_file *fasta;
    sl_index_effort effort;
    int folder;
    entry_name entry; /* of the index */
} cache;

typedef struct {
    entry_name name;
    struct stat about;
} kept_index;

static sl_status advance(void *run, double fraction, sl_error *error)
{
    return sl_run_advance(run, fraction, error);
}

static entry_name with_ending(const char *name, const char *ending)
{
    entry_name result;

    snprintf(result.text, sizeof result.text, "%.*s%s", (int)(strrchr(name, '.') - name), name,
             ending);
    return result;
}

static sl_status build_and_open(const cache *self, sl_scratch *file, sl_reference_index **index,
                                sl_error *error)
{
    sl_status status = SL_OK;

    SL_TRY(sl_index_build(self->fasta, self->effort, file, error));
    SL_TRY(sl_reference_index_open(file, self->effort, index, error));
    if (!*index) {
        SL_FAIL(SL_IO, "%s was damaged on the disk\nCheck the disk, and run the job again.", NAME);
    }
out:
    return status;
}

/* Leaves `index` NULL if the cache has no sound one. */
static sl_status open_kept(const cache *self, sl_reference_index **index, sl_error *error)
{
    sl_status status = SL_OK;
    sl_scratch file = {.descriptor = openat(self->folder, self->entry.text, O_RDONLY | O_CLOEXEC),
                       .name = NAME};
    struct stat about;

    file.is_open = file.descriptor >= 0;
    if (file.is_open && fstat(file.descriptor, &about) == 0) {
        file.size = (uint64_t)about.st_size;
        futimens(file.descriptor, NULL);
        SL_TRY(sl_run_check_memory(self->run, (double)file.size, NAME, "Allow the job more memory.",
                                   error));
        SL_TRY(sl_reference_index_open(&file, self->effort, index, error));
    }
    if (*index) {
        sl_run_log(self->run, "The index of %s was taken from the cache.", self->fasta->name);
    }
out:
    sl_scratch_close(&file);
    return status;
}

static int open_lock(const cache *self, const char *entry)
{
    return openat(self->folder, with_ending(entry, ".lock").text, O_RDWR | O_CREAT | O_CLOEXEC,
                  0666);
}

/* A job that was killed leaves its unfinished file, and its lock free. */
static void remove_if_abandoned(const cache *self, const char *part)
{
    int lock = open_lock(self, part);

    if (lock >= 0) {
        if (flock(lock, LOCK_EX | LOCK_NB) == 0) {
            unlinkat(self->folder, part, 0);
        }
        close(lock);
    }
}

static int latest_first(const void *first, const void *second)
{
    struct timespec a = ((const kept_index *)first)->about.st_mtim;
    struct timespec b = ((const kept_index *)second)->about.st_mtim;

    return a.tv_sec != b.tv_sec ? SL_COMPARE(b.tv_sec, a.tv_sec) : SL_COMPARE(b.tv_nsec, a.tv_nsec);
}

/* Removes the least recently used indexes until the others take no more than `room` bytes. */
static sl_status make_room(const cache *self, uint64_t room, sl_error *error)
{
    sl_status status = SL_OK;
    SL_ARRAY(kept_index) kept = {0};
    DIR *listing = opendir(self->run->cache.folder);
    uint64_t total = 0;

    for (const struct dirent *entry; listing && (entry = readdir(listing));) {
        kept_index found = {0};
        bool is_ours = strspn(entry->d_name, "0123456789abcdef") == SL_SHA256_TEXT - 1;
        if (is_ours && fnmatch("*.part", entry->d_name, 0) == 0) {
            remove_if_abandoned(self, entry->d_name);
        } else if (is_ours && fnmatch("*.index", entry->d_name, 0) == 0 &&
                   fstatat(self->folder, entry->d_name, &found.about, 0) == 0) {
            found.name = with_ending(entry->d_name, ".index");
            SL_PUSH(kept, found);
        }
    }
    SL_SORT(kept, latest_first);
    for (size_t i = 0; i < kept.count; i++) {
        total += (uint64_t)kept.items[i].about.st_size;
        if (total > room) {
            unlinkat(self->folder, kept.items[i].name.text, 0);
        }
    }
out:
    if (listing) {
        closedir(listing);
    }
    free(kept.items);
    return status;
}

/* The caller holds the lock. The file is not synced: its checksum shows what a crash has lost. */
static sl_status build_and_keep(const cache *self, sl_reference_index **index, sl_error *error)
{
    sl_status status = SL_OK;
    uint64_t limit = self->run->cache.limit;
    entry_name part = with_ending(self->entry.text, ".part");
    sl_scratch file = {.name = NAME};

    unlinkat(self->folder, self->entry.text, 0); /* a damaged one */
    unlinkat(self->folder, part.text, 0);
    file.descriptor = openat(self->folder, part.text, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    file.is_open = file.descriptor >= 0;
    SL_TRY(file.is_open ? SL_OK : sl_fail_errno(error, "write", NAME));
    SL_TRY(build_and_open(self, &file, index, error));
    if (file.size > limit) {
        sl_run_warn_last(self->run,
                         "The index of %s takes %.3g GB, which is more than the cache's limit of "
                         "%.3g GB, so each job builds it again.",
                         self->fasta->name, (double)file.size / 1e9, (double)limit / 1e9);
        goto out;
    }
    SL_TRY(make_room(self, limit - file.size, error));
    if (renameat(self->folder, part.text, self->folder, self->entry.text) != 0) {
        SL_TRY(sl_fail_errno(error, "write", NAME));
    }
    sl_run_log(self->run, "The index of %s (%.3g GB) was built and kept in the cache.",
               self->fasta->name, (double)file.size / 1e9);
out:
    unlinkat(self->folder, part.text, 0);
    sl_scratch_close(&file);
    return status;
}

/* Leaves `index` NULL, and says why, if the cache cannot be written or locked. */
static sl_status obtain_from_cache(cache *self, sl_reference_index **index, sl_error *error)
{
    sl_status status = SL_OK;
    char sum[SL_SHA256_TEXT];
    int lock = -1;
    bool is_locked = false;

    SL_TRY(sl_checksum_file(self->fasta, sl_run_poll, self->run, sum, error));
    snprintf(self->entry.text, sizeof self->entry.text, "%s.%s.index", sum, SL_INDEX_VERSION);
    self->folder = open(self->run->cache.folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    SL_TRY(self->folder >= 0 ? open_kept(self, index, error) : SL_OK);
    if (*index) {
        goto out;
    }
    lock = self->folder >= 0 ? open_lock(self, self->entry.text) : -1;
    while (lock >= 0 && !(is_locked = flock(lock, LOCK_EX | LOCK_NB) == 0) &&
           errno == EWOULDBLOCK) {
        SL_TRY(sl_run_poll(self->run, error));
        usleep(MICROSECONDS_BETWEEN_TRIES);
    }
    if (!is_locked) {
        sl_error cause;
        sl_error_set_errno(&cause, "use", "the cache of indexes");
        sl_run_warn_last(self->run, "The index of %s was not kept: %s.", self->fasta->name,
                         cause.message);
        goto out;
    }
    SL_TRY(open_kept(self, index, error));
    SL_TRY(*index ? SL_OK : build_and_keep(self, index, error));
out:
    if (lock >= 0) {
        close(lock);
    }
    if (self->folder >= 0) {
        close(self->folder);
    }
    return status;
}

sl_status sl_obtain_reference_index(sl_run *run, const sl_file *fasta, sl_reference_index **index,
                                    sl_error *error)
{
    sl_status status = SL_OK;
    cache self = {run, fasta, {run->host.threads, run->host.memory_limit, advance, run}, -1, {""}};
    sl_scratch file = {0};

    *index = NULL;
    SL_TRY(run->cache.folder ? obtain_from_cache(&self, index, error) : SL_OK);
    if (!*index) {
        SL_TRY(sl_scratch_open(run->host.folder, NAME, &file, error));
        SL_TRY(build_and_open(&self, &file, index, error));
    }
out:
    sl_scratch_close(&file);
    return status;
}
