/* Writing AnnData's .h5ad, as anndata 0.8 and later read it. Nothing is compressed, so a value can
 * be fetched by its place in the file. A failure is remembered, and reported at the end. */
#ifndef SL_FORMATS_H5AD_WRITER_H
#define SL_FORMATS_H5AD_WRITER_H

#include "engine/base/sparse.h"

typedef struct sl_h5ad sl_h5ad;

/* `name` is for messages. Holds the HDF5 library until it is closed, which must follow even a
 * failure. */
sl_status sl_h5ad_create(const char *path, const char *name, sl_h5ad **file, sl_error *error);
/* NULL is fine. Returns `status` if that is a failure already. */
sl_status sl_h5ad_close(sl_h5ad *file, sl_status status, sl_error *error);

/* X, given with a row a gene. `places` receives where the cells' numbers (32 bits) and the values
 * (floats) begin in the file. The first is 0 if there are so many values that the numbers need 64
 * bits. */
void sl_h5ad_put_x(sl_h5ad *file, const sl_sparse *by_gene, uint64_t places[2]);

/* Starts "obs" or "var" with its index and the names of the columns that will follow. */
void sl_h5ad_put_frame(sl_h5ad *file, const char *frame, const char *const *index, size_t count,
                       const char *const *columns, size_t column_count);
void sl_h5ad_put_texts(sl_h5ad *file, const char *path, const char *const *texts, size_t count);
void sl_h5ad_put_categories(sl_h5ad *file, const char *path, const size_t *codes, size_t count,
                            const char *const *categories, size_t category_count);

/* A table in "obsm" or "varm", whose rows are `stride` values apart. Returns its place in the file.
 */
uint64_t sl_h5ad_put_table(sl_h5ad *file, const char *path, const float *values, size_t rows,
                           size_t columns, size_t stride);

#endif
