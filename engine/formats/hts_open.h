/* Opening a file with htslib, so that nothing in it can lead to another path or to the network.
 * For the readers in this folder. */
#ifndef SL_FORMATS_HTS_OPEN_H
#define SL_FORMATS_HTS_OPEN_H

#include "engine/formats/file.h"

struct htsFile;

/* Silences htslib, for the whole process. */
void sl_hts_init(void);

/* Opens alignments, variants or sequences; close it with hts_close. A file that lacks its
 * end-of-file marker is refused, and a CRAM forgets where its reference might be found. */
sl_status sl_hts_open(const sl_file *file, struct htsFile **handle, sl_error *error);

#endif
