/* Reading an HDF5 file that anyone may have made. Only hard links are followed and only data that
 * lie in the file are read, so it cannot name another path or load a plugin. */
#ifndef SL_FORMATS_HDF5_FILE_H
#define SL_FORMATS_HDF5_FILE_H

#include <stdbool.h>

#include "engine/formats/matrix.h"

typedef struct sl_hdf5 sl_hdf5;

typedef enum { SL_HDF5_ABSENT, SL_HDF5_GROUP, SL_HDF5_DATASET } sl_hdf5_kind;
typedef enum { SL_HDF5_FLOAT, SL_HDF5_INT32, SL_HDF5_INT64 } sl_hdf5_type;

/* The library takes one thread at a time: it is held from the first of these to the second. */
void sl_hdf5_enter(void);
void sl_hdf5_leave(void);

/* Enters the library. `file` must outlive the reader. Close it even if this fails. */
sl_status sl_hdf5_open(const sl_file *file, sl_hdf5 **hdf5, sl_error *error);
/* NULL is fine. */
void sl_hdf5_close(sl_hdf5 *hdf5);

/* Some damage makes the library loop for ever, and nothing interrupts it. Another thread can call
 * this, which fails once a step of reading has taken far more CPU time than the file's size
 * explains. The only cure is then to end the process. */
sl_status sl_hdf5_check_progress(sl_error *error);

/* A path is a group and a name in it, which may be "". */
typedef struct {
    const char *group, *name;
} sl_hdf5_path;
#define SL_AT(group, name) ((sl_hdf5_path){(group), (name)})

sl_hdf5_kind sl_hdf5_kind_of(sl_hdf5 *hdf5, sl_hdf5_path path);
sl_status sl_hdf5_list(sl_hdf5 *hdf5, const char *group, sl_labels *names, sl_error *error);

/* A list has the shape {length, 1}. */
sl_status sl_hdf5_shape(sl_hdf5 *hdf5, sl_hdf5_path path, size_t shape[2], sl_error *error);
/* Reads `rows` rows from `first` on, of a table that must have that many columns. */
sl_status sl_hdf5_numbers(sl_hdf5 *hdf5, sl_hdf5_path path, size_t first, size_t rows,
                          size_t columns, sl_hdf5_type type, void *values, sl_error *error);
/* Adds a list of texts, which must have `count`. Of a list of records, it reads the first field. */
sl_status sl_hdf5_texts(sl_hdf5 *hdf5, sl_hdf5_path path, size_t count, sl_labels *texts,
                        sl_error *error);

/* These leave the result as it is if there is no such attribute. */
void sl_hdf5_text_attribute(sl_hdf5 *hdf5, sl_hdf5_path path, const char *name, char *text,
                            size_t size);
void sl_hdf5_pair_attribute(sl_hdf5 *hdf5, sl_hdf5_path path, const char *name, int64_t pair[2]);

#endif
