#include "engine/formats/h5ad_writer.h"

#include <errno.h>
#include <hdf5.h>

#include "engine/formats/hdf5_file.h"

struct sl_h5ad {
    const char *name;
    hid_t id, text_type;
    hid_t group_options, dataset_options; /* without times, so that equal results are equal files */
    int failure;                          /* the errno of the first */
};

/* Passes an identifier or an outcome of the library's on. */
static hid_t checked(sl_h5ad *self, hid_t outcome)
{
    if (outcome < 0 && !self->failure) {
        self->failure = errno ? errno : EIO;
    }
    return outcome;
}

/* A scalar, if `count` is NULL. */
static void put_attribute(sl_h5ad *self, hid_t object, const char *name, hid_t type,
                          const hsize_t *count, const void *values)
{
    hid_t space = count ? H5Screate_simple(1, count, NULL) : H5Screate(H5S_SCALAR);
    hid_t attribute =
        checked(self, H5Acreate2(object, name, type, space, H5P_DEFAULT, H5P_DEFAULT));

    checked(self, H5Awrite(attribute, type, values));
    H5Aclose(attribute);
    H5Sclose(space);
}

static hid_t encoded(sl_h5ad *self, hid_t object, const char *encoding, const char *version)
{
    put_attribute(self, object, "encoding-type", self->text_type, NULL, &encoding);
    put_attribute(self, object, "encoding-version", self->text_type, NULL, &version);
    return object;
}

static hid_t new_group(sl_h5ad *self, const char *path, const char *encoding, const char *version)
{
    hid_t group =
        checked(self, H5Gcreate2(self->id, path, H5P_DEFAULT, self->group_options, H5P_DEFAULT));
    return encoded(self, group, encoding, version);
}

/* A list, if `columns` is 0. Returns its place in the file. */
static uint64_t put_array(sl_h5ad *self, hid_t group, const char *name, hid_t type,
                          hid_t memory_type, const void *values,
                          const hsize_t rows_columns_stride[3])
{
    const hsize_t *shape = rows_columns_stride;
    int rank = shape[1] ? 2 : 1;
    hid_t space = H5Screate_simple(rank, shape, NULL);
    hid_t memory = H5Screate_simple(rank, (hsize_t[]){shape[0], shape[2]}, NULL);
    hid_t dataset = checked(self, H5Dcreate2(group, name, type, space, H5P_DEFAULT,
                                             self->dataset_options, H5P_DEFAULT));

    H5Sselect_hyperslab(memory, H5S_SELECT_SET, (hsize_t[]){0, 0}, NULL, shape, NULL);
    checked(self, H5Dwrite(dataset, memory_type, memory, space, H5P_DEFAULT, values));
    encoded(self, dataset, type == self->text_type ? "string-array" : "array", "0.2.0");
    uint64_t place = H5Dget_offset(dataset);
    checked(self, H5Dclose(dataset));
    H5Sclose(memory);
    H5Sclose(space);
    return place;
}

#define LIST_OF(count) ((hsize_t[]){(count), 0, 0})

sl_status sl_h5ad_create(const char *path, const char *name, sl_h5ad **file, sl_error *error)
{
    static const char *const mappings[] = {"layers", "obsm", "obsp", "uns", "varm", "varp"};
    sl_status status = SL_OK;

    SL_ALLOC(*file, 1);
    sl_h5ad *self = *file;
    sl_hdf5_enter();
    *self = (sl_h5ad){
        name, -1, H5Tcopy(H5T_C_S1), H5Pcreate(H5P_GROUP_CREATE), H5Pcreate(H5P_DATASET_CREATE), 0};
    hid_t creation = H5Pcreate(H5P_FILE_CREATE);
    hid_t access = H5Pcreate(H5P_FILE_ACCESS);
    H5Tset_size(self->text_type, H5T_VARIABLE);
    H5Tset_cset(self->text_type, H5T_CSET_UTF8);
    H5Pset_obj_track_times(self->group_options, false);
    H5Pset_obj_track_times(self->dataset_options, false);
    H5Pset_obj_track_times(creation, false);
    H5Pset_file_locking(access, false, true);
    errno = 0;
    self->id = checked(self, H5Fcreate(path, H5F_ACC_TRUNC, creation, access));
    H5Pclose(access);
    H5Pclose(creation);
    encoded(self, self->id, "anndata", "0.1.0");
    for (size_t i = 0; i < SL_COUNT_OF(mappings); i++) {
        H5Gclose(new_group(self, mappings[i], "dict", "0.1.0"));
    }
out:
    return status;
}

sl_status sl_h5ad_close(sl_h5ad *file, sl_status status, sl_error *error)
{
    if (!file) {
        return status;
    }
    H5Pclose(file->dataset_options);
    H5Pclose(file->group_options);
    H5Tclose(file->text_type);
    checked(file, H5Fclose(file->id));
    sl_hdf5_leave();
    errno = file->failure;
    status = status == SL_OK && errno ? sl_fail_errno(error, "write", file->name) : status;
    free(file);
    return status;
}

void sl_h5ad_put_x(sl_h5ad *file, const sl_sparse *by_gene, uint64_t places[2])
{
    hid_t group = new_group(file, "X", "csc_matrix", "0.1.0");
    int64_t shape[] = {(int64_t)by_gene->columns, (int64_t)by_gene->rows};
    size_t count = sl_sparse_count(by_gene);
    /* SciPy needs both arrays of indexes to have one type. */
    bool is_wide = count > INT32_MAX;
    hid_t type = is_wide ? H5T_STD_I64LE : H5T_STD_I32LE;

    put_attribute(file, group, "shape", H5T_NATIVE_INT64, &(hsize_t){2}, shape);
    put_array(file, group, "indptr", type, H5T_NATIVE_INT64, by_gene->starts,
              LIST_OF(by_gene->rows + 1));
    places[0] =
        put_array(file, group, "indices", type, H5T_NATIVE_INT32, by_gene->indexes, LIST_OF(count));
    places[0] = is_wide ? 0 : places[0];
    places[1] = put_array(file, group, "data", H5T_IEEE_F32LE, H5T_NATIVE_FLOAT, by_gene->values,
                          LIST_OF(count));
    H5Gclose(group);
}

void sl_h5ad_put_frame(sl_h5ad *file, const char *frame, const char *const *index, size_t count,
                       const char *const *columns, size_t column_count)
{
    static const char *const name = "_index";
    hid_t group = new_group(file, frame, "dataframe", "0.2.0");

    put_attribute(file, group, name, file->text_type, NULL, &name);
    put_attribute(file, group, "column-order", file->text_type, &(hsize_t){column_count}, columns);
    put_array(file, group, name, file->text_type, file->text_type, index, LIST_OF(count));
    H5Gclose(group);
}

void sl_h5ad_put_texts(sl_h5ad *file, const char *path, const char *const *texts, size_t count)
{
    put_array(file, file->id, path, file->text_type, file->text_type, texts, LIST_OF(count));
}

void sl_h5ad_put_categories(sl_h5ad *file, const char *path, const size_t *codes, size_t count,
                            const char *const *categories, size_t category_count)
{
    hid_t group = new_group(file, path, "categorical", "0.2.0");
    /* This is how h5py stores a truth value. */
    hid_t truth = H5Tenum_create(H5T_NATIVE_INT8);

    H5Tenum_insert(truth, "FALSE", &(int8_t){0});
    H5Tenum_insert(truth, "TRUE", &(int8_t){1});
    put_attribute(file, group, "ordered", truth, NULL, &(int8_t){0});
    put_array(file, group, "codes", H5T_STD_I32LE, H5T_NATIVE_UINT64, codes, LIST_OF(count));
    put_array(file, group, "categories", file->text_type, file->text_type, categories,
              LIST_OF(category_count));
    H5Tclose(truth);
    H5Gclose(group);
}

uint64_t sl_h5ad_put_table(sl_h5ad *file, const char *path, const float *values, size_t rows,
                           size_t columns, size_t stride)
{
    return put_array(file, file->id, path, H5T_IEEE_F32LE, H5T_NATIVE_FLOAT, values,
                     (hsize_t[]){rows, columns, stride});
}
