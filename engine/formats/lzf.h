/* Unpacking LZF, with which h5py and anndata may compress the chunks of an HDF5 file. */
#ifndef SL_FORMATS_LZF_H
#define SL_FORMATS_LZF_H

#include <stddef.h>
#include <stdint.h>

/* Returns the unpacked size, or 0 if the bytes are no LZF. With NULL for `unpacked` it only
 * measures; else that must have room for as much. */
size_t sl_lzf_unpack(const uint8_t *packed, size_t size, uint8_t *unpacked);

#endif
