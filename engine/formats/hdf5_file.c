#include "engine/formats/hdf5_file.h"

#include <hdf5.h>
#include <math.h>
#include <pthread.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "engine/base/utf8.h"
#include "engine/formats/lzf.h"

enum { MAX_PATH = 1024, MAX_TEXT = 1024, MAX_MEMBERS = 1000, TEXTS_AT_ONCE = 4096 };
/* Room for the chunks that several reads share. */
enum { CACHE_SLOTS = 10007, CACHE_BYTES = 64 << 20 };
/* gzip fits at most 1,032 bytes into one. */
enum { FREELY_CLAIMED = 1000000, MOST_VALUES_A_BYTE = 2000 };
/* The number under which h5py registered it. */
enum { LZF_FILTER = 32000 };

static pthread_mutex_t library_lock = PTHREAD_MUTEX_INITIALIZER;

/* CPU seconds that one step of reading may take: a base, more for each megabyte, and a maximum. */
static const double STEP_SECONDS[] = {5, 10, 600};

/* The open file, for sl_hdf5_check_progress. */
static struct {
    pthread_mutex_t lock;
    const sl_file *file;
    clockid_t clock; /* of the reading thread's CPU time */
    double step_began, step_limit;
} reading = {.lock = PTHREAD_MUTEX_INITIALIZER};

struct sl_hdf5 {
    const sl_file *file;
    int descriptor;
    hid_t id;
};

void sl_hdf5_enter(void)
{
    pthread_mutex_lock(&library_lock);
    H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
    H5PLset_loading_state(0);
}

void sl_hdf5_leave(void)
{
    H5Eclear2(H5E_DEFAULT);
    pthread_mutex_unlock(&library_lock);
}

static double reader_seconds(void)
{
    struct timespec now = {0};

    clock_gettime(reading.clock, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

static void begin_step(void)
{
    pthread_mutex_lock(&reading.lock);
    reading.step_began = reader_seconds();
    pthread_mutex_unlock(&reading.lock);
}

/* `file` is NULL when the reading ends. */
static void note_reading(const sl_file *file, int descriptor)
{
    struct stat about = {0};
    double megabytes = file && fstat(descriptor, &about) == 0 ? (double)about.st_size / 1e6 : 0;

    pthread_mutex_lock(&reading.lock);
    reading.file = file;
    pthread_getcpuclockid(pthread_self(), &reading.clock);
    reading.step_began = reader_seconds();
    reading.step_limit = fmin(STEP_SECONDS[0] + STEP_SECONDS[1] * megabytes, STEP_SECONDS[2]);
    pthread_mutex_unlock(&reading.lock);
}

sl_status sl_hdf5_check_progress(sl_error *error)
{
    sl_status status = SL_OK;

    pthread_mutex_lock(&reading.lock);
    if (reading.file && reader_seconds() - reading.step_began > reading.step_limit) {
        status =
            sl_fail_damaged(error, reading.file, ": the HDF5 library cannot finish reading it");
    }
    pthread_mutex_unlock(&reading.lock);
    return status;
}

/* Closes an identifier of any kind, if it is one. */
static void release(hid_t id)
{
    if (id >= 0) {
        H5Idec_ref(id);
    }
}

/* Replaces a chunk with its unpacked bytes, and returns their number or 0. */
static size_t unpack_lzf(unsigned flags, size_t count, const unsigned *settings, size_t size,
                         size_t *capacity, void **chunk)
{
    size_t length = flags & H5Z_FLAG_REVERSE ? sl_lzf_unpack(*chunk, size, NULL) : 0;
    /* The library reads a whole chunk, whose size is the third setting, however little is made. */
    bool whole = length > 0 && length <= UINT32_MAX && (count < 3 || length >= settings[2]);
    void *unpacked = whole ? H5allocate_memory(length, false) : NULL;

    if (!unpacked) {
        return 0;
    }
    sl_lzf_unpack(*chunk, size, unpacked);
    H5free_memory(*chunk);
    *chunk = unpacked;
    *capacity = length;
    return length;
}

sl_status sl_hdf5_open(const sl_file *file, sl_hdf5 **hdf5, sl_error *error)
{
    sl_status status = SL_OK;
    char path[32];

    SL_ALLOC(*hdf5, 1);
    sl_hdf5 *self = *hdf5;
    *self = (sl_hdf5){file, -1, -1};
    sl_hdf5_enter();
    H5Zregister(&(H5Z_class2_t){.version = H5Z_CLASS_T_VERS,
                                .id = LZF_FILTER,
                                .decoder_present = true,
                                .name = "lzf",
                                .filter = unpack_lzf});
    SL_TRY(sl_file_open(file, &self->descriptor, error));
    note_reading(file, self->descriptor);
    snprintf(path, sizeof path, "/proc/self/fd/%d", self->descriptor);
    hid_t access = H5Pcreate(H5P_FILE_ACCESS);
    H5Pset_fapl_sec2(access);
    H5Pset_file_locking(access, false, true);
    H5Pset_cache(access, 0, CACHE_SLOTS, CACHE_BYTES, 1);
    self->id = H5Fopen(path, H5F_ACC_RDONLY, access);
    release(access);
    SL_TRY(self->id >= 0 ? SL_OK : sl_fail_damaged(error, file, ""));
out:
    return status;
}

void sl_hdf5_close(sl_hdf5 *hdf5)
{
    if (hdf5) {
        release(hdf5->id);
        if (hdf5->descriptor >= 0) {
            close(hdf5->descriptor);
        }
        note_reading(NULL, -1);
        sl_hdf5_leave();
        free(hdf5);
    }
}

/* -1 unless hard links lead to it. */
static hid_t open_object(const sl_hdf5 *self, sl_hdf5_path path)
{
    char whole[MAX_PATH];
    char *rest = NULL;
    hid_t object = H5Oopen(self->id, "/", H5P_DEFAULT);

    begin_step();
    snprintf(whole, sizeof whole, "%s/%s", path.group, path.name);
    for (char *step = strtok_r(whole, "/", &rest); step && object >= 0;
         step = strtok_r(NULL, "/", &rest)) {
        H5L_info_t link;
        bool hard =
            H5Lget_info(object, step, &link, H5P_DEFAULT) >= 0 && link.type == H5L_TYPE_HARD;
        hid_t next = hard ? H5Oopen(object, step, H5P_DEFAULT) : -1;
        release(object);
        object = next;
    }
    return object;
}

sl_hdf5_kind sl_hdf5_kind_of(sl_hdf5 *hdf5, sl_hdf5_path path)
{
    hid_t object = open_object(hdf5, path);
    H5I_type_t type = object >= 0 ? H5Iget_type(object) : H5I_BADID;

    release(object);
    return type == H5I_GROUP     ? SL_HDF5_GROUP
           : type == H5I_DATASET ? SL_HDF5_DATASET
                                 : SL_HDF5_ABSENT;
}

sl_status sl_hdf5_list(sl_hdf5 *hdf5, const char *group, sl_labels *names, sl_error *error)
{
    sl_status status = SL_OK;
    hid_t object = open_object(hdf5, SL_AT(group, ""));
    char name[MAX_PATH / 4];

    for (hsize_t i = 0; object >= 0 && i < MAX_MEMBERS &&
                        H5Lget_name_by_idx(object, ".", H5_INDEX_NAME, H5_ITER_INC, i, name,
                                           sizeof name, H5P_DEFAULT) > 0;
         i++) {
        SL_TRY(sl_labels_add(names, name, error));
    }
out:
    release(object);
    return status;
}

static sl_status fail_at(const sl_hdf5 *self, sl_hdf5_path path, const char *fault, sl_error *error)
{
    return sl_fail(error, SL_BAD_INPUT, "%s: %s/%s %s\nCopy or write the file again.",
                   self->file->name, path.group, path.name, fault);
}

static sl_status check_storage(const sl_hdf5 *self, sl_hdf5_path path, hid_t dataset,
                               sl_error *error)
{
    sl_status status = SL_OK;
    hid_t creation = H5Dget_create_plist(dataset);

    if (creation < 0 || H5Pget_layout(creation) == H5D_VIRTUAL || H5Pget_external_count(creation)) {
        SL_TRY(fail_at(self, path, "keeps its values in another file, which is not opened", error));
    }
    for (int i = 0; i < H5Pget_nfilters(creation); i++) {
        char name[64] = "";
        H5Z_filter_t filter =
            H5Pget_filter2(creation, (unsigned)i, NULL, NULL, NULL, sizeof name, name, NULL);
        bool own = filter < H5Z_FILTER_RESERVED || filter == LZF_FILTER;
        if (filter < 0 || !own || H5Zfilter_avail(filter) <= 0) {
            SL_FAIL(SL_BAD_INPUT, "%s: %s/%s is compressed with %s (filter %d), which we lack\n%s",
                    self->file->name, path.group, path.name, name[0] ? name : "a plugin", filter,
                    "Write it again with compression=\"gzip\", or with none.");
        }
    }
out:
    release(creation);
    return status;
}

typedef struct {
    hid_t id, file_space, memory_space;
    hsize_t shape[2];
    int rank;
} dataset;

static sl_status open_dataset(const sl_hdf5 *self, sl_hdf5_path path, dataset *data,
                              sl_error *error)
{
    sl_status status = SL_OK;

    *data = (dataset){open_object(self, path), -1, -1, {0, 1}, 0};
    if (data->id < 0 || H5Iget_type(data->id) != H5I_DATASET) {
        return fail_at(self, path, "is missing, or is a link, which is not followed", error);
    }
    SL_TRY(check_storage(self, path, data->id, error));
    data->file_space = H5Dget_space(data->id);
    data->rank = H5Sget_simple_extent_ndims(data->file_space);
    if (data->rank < 1 || data->rank > 2) {
        return fail_at(self, path, "is neither a list nor a table", error);
    }
    H5Sget_simple_extent_dims(data->file_space, data->shape, NULL);
out:
    return status;
}

/* Chunks that were never written read as zeros, so a small file can claim any size. */
static sl_status check_claim(const sl_hdf5 *self, sl_hdf5_path path, const dataset *data,
                             sl_error *error)
{
    double values = (double)data->shape[0] * (double)data->shape[1];
    double stored = values > FREELY_CLAIMED ? (double)H5Dget_storage_size(data->id) : values;

    if (values <= MOST_VALUES_A_BYTE * stored) {
        return SL_OK;
    }
    return sl_fail(error, SL_TOO_LARGE,
                   "%s: %s/%s claims %.0f values, and has only %.0f bytes for them\n"
                   "Copy or write the file again.",
                   self->file->name, path.group, path.name, values, stored);
}

static void close_dataset(const dataset *data)
{
    release(data->memory_space);
    release(data->file_space);
    release(data->id);
}

static bool read_rows(dataset *data, size_t first, size_t count, hid_t type, void *values)
{
    hsize_t start[2] = {first, 0};
    hsize_t size[2] = {count, data->shape[1]};

    begin_step();
    release(data->memory_space);
    data->memory_space = H5Screate_simple(data->rank, size, NULL);
    return count == 0 ||
           (first + count <= data->shape[0] &&
            H5Sselect_hyperslab(data->file_space, H5S_SELECT_SET, start, NULL, size, NULL) >= 0 &&
            H5Dread(data->id, type, data->memory_space, data->file_space, H5P_DEFAULT, values) >=
                0);
}

sl_status sl_hdf5_shape(sl_hdf5 *hdf5, sl_hdf5_path path, size_t shape[2], sl_error *error)
{
    dataset data;
    sl_status status = open_dataset(hdf5, path, &data, error);

    status = status == SL_OK ? check_claim(hdf5, path, &data, error) : status;
    shape[0] = data.shape[0];
    shape[1] = data.shape[1];
    close_dataset(&data);
    return status;
}

sl_status sl_hdf5_numbers(sl_hdf5 *hdf5, sl_hdf5_path path, size_t first, size_t rows,
                          size_t columns, sl_hdf5_type type, void *values, sl_error *error)
{
    const hid_t types[] = {H5T_NATIVE_FLOAT, H5T_NATIVE_INT32, H5T_NATIVE_INT64};
    dataset data;
    sl_status status = open_dataset(hdf5, path, &data, error);

    if (status == SL_OK &&
        (data.shape[1] != columns || !read_rows(&data, first, rows, types[type], values))) {
        status = fail_at(hdf5, path, "is too short, is damaged, or holds no numbers", error);
    }
    close_dataset(&data);
    return status;
}

/* The type in which to read texts: pointers, or terminated texts of `*size` bytes. -1 if they are
 * none. */
static hid_t text_type(hid_t stored, size_t *size)
{
    if (H5Tget_class(stored) != H5T_STRING || H5Tget_size(stored) >= MAX_TEXT) {
        return -1;
    }
    hid_t type = H5Tcopy(H5T_C_S1);
    *size = H5Tis_variable_str(stored) > 0 ? 0 : H5Tget_size(stored) + 1;
    H5Tset_size(type, *size ? *size : H5T_VARIABLE);
    H5Tset_cset(type, H5Tget_cset(stored));
    return type;
}

/* The same, or for a record that holds only the first field of the stored ones. */
static hid_t first_text_type(hid_t stored, size_t *size)
{
    if (H5Tget_class(stored) != H5T_COMPOUND) {
        return text_type(stored, size);
    }
    hid_t field = H5Tget_member_type(stored, 0);
    hid_t text = text_type(field, size);
    char *name = H5Tget_member_name(stored, 0);
    hid_t record = text >= 0 && name ? H5Tcreate(H5T_COMPOUND, H5Tget_size(text)) : -1;
    H5Tinsert(record, name, 0, text);
    H5free_memory(name);
    release(text);
    release(field);
    return record;
}

/* Frees the texts if they are pointers. */
static sl_status add_texts(void *block, size_t count, size_t size, sl_labels *texts,
                           sl_error *error)
{
    sl_status status = SL_OK;
    char **pointers = block;
    char clean[MAX_TEXT];

    for (size_t i = 0; i < count; i++) {
        const char *text = size ? (char *)block + i * size : pointers[i];
        sl_utf8_copy_line(clean, sizeof clean, text ? text : "");
        status = status == SL_OK ? sl_labels_add(texts, clean, error) : status;
        if (!size) {
            H5free_memory(pointers[i]);
        }
    }
    return status;
}

sl_status sl_hdf5_texts(sl_hdf5 *hdf5, sl_hdf5_path path, size_t count, sl_labels *texts,
                        sl_error *error)
{
    sl_status status = SL_OK;
    dataset data;
    hid_t type = -1;
    size_t size = 0;
    char *block = NULL;

    SL_TRY(open_dataset(hdf5, path, &data, error));
    SL_TRY(check_claim(hdf5, path, &data, error));
    hid_t stored = H5Dget_type(data.id);
    type = first_text_type(stored, &size);
    release(stored);
    if (type < 0 || data.rank != 1 || data.shape[0] != count) {
        SL_TRY(fail_at(hdf5, path, "does not hold as many names as the matrix needs", error));
    }
    SL_ALLOC(block, TEXTS_AT_ONCE * SL_MAX(size, sizeof(char *)));
    for (size_t first = 0; first < count; first += TEXTS_AT_ONCE) {
        size_t part = SL_MIN(count - first, TEXTS_AT_ONCE);
        SL_TRY(read_rows(&data, first, part, type, block)
                   ? add_texts(block, part, size, texts, error)
                   : fail_at(hdf5, path, "is damaged", error));
    }
out:
    free(block);
    release(type);
    close_dataset(&data);
    return status;
}

/* -1 unless it has `count` values. */
static hid_t open_attribute(sl_hdf5 *self, sl_hdf5_path path, const char *name, hssize_t count)
{
    hid_t object = open_object(self, path);
    hid_t attribute = H5Aopen(object, name, H5P_DEFAULT);
    hid_t space = H5Aget_space(attribute);

    if (H5Sget_simple_extent_npoints(space) != count) {
        release(attribute);
        attribute = -1;
    }
    release(space);
    release(object);
    return attribute;
}

void sl_hdf5_text_attribute(sl_hdf5 *hdf5, sl_hdf5_path path, const char *name, char *text,
                            size_t size)
{
    hid_t attribute = open_attribute(hdf5, path, name, 1);
    hid_t stored = H5Aget_type(attribute);
    size_t fixed = 0;
    hid_t type = text_type(stored, &fixed);
    char bytes[MAX_TEXT] = "";
    char *pointer = NULL;

    if (type >= 0 && H5Aread(attribute, type, fixed ? (void *)bytes : (void *)&pointer) >= 0) {
        sl_utf8_copy_line(text, size, pointer ? pointer : bytes);
    }
    H5free_memory(pointer);
    release(type);
    release(stored);
    release(attribute);
}

void sl_hdf5_pair_attribute(sl_hdf5 *hdf5, sl_hdf5_path path, const char *name, int64_t pair[2])
{
    hid_t attribute = open_attribute(hdf5, path, name, 2);

    H5Aread(attribute, H5T_NATIVE_INT64, pair);
    release(attribute);
}
