/* A ZIP archive made as it is read, in constant memory. Files are stored as they are, since the
 * large ones are compressed already; so the archive's size is known beforehand. */
#ifndef SL_FORMATS_ZIP_H
#define SL_FORMATS_ZIP_H

#include <stddef.h>
#include <stdint.h>

#include "engine/formats/file.h"

typedef struct sl_zip sl_zip;

sl_status sl_zip_open(sl_zip **zip, sl_error *error);
/* NULL is fine. */
void sl_zip_close(sl_zip *zip);

/* Adds the file under its `name`, before any reading. It must not change afterwards. */
sl_status sl_zip_add(sl_zip *zip, const sl_file *file, sl_error *error);

uint64_t sl_zip_size(const sl_zip *zip);

/* The archive's next bytes. `count` is 0 only at the end. */
sl_status sl_zip_read(sl_zip *zip, void *bytes, size_t capacity, size_t *count, sl_error *error);

#endif
