/* Recognising a file by its content. */
#ifndef SL_FORMATS_DETECT_H
#define SL_FORMATS_DETECT_H

#include "engine/formats/file.h"

/* Reads the start of the file, and ignores its `format`. Fails only if it cannot be opened: damage
 * is for the format's reader to report. */
sl_status sl_format_detect(const sl_file *file, sl_format *format, sl_error *error);

/* Whether the file is uncompressed, of a format that only programs write, and lacks its last line's
 * ending. Nothing else shows that such a file was cut short. */
bool sl_format_ends_early(const sl_file *file);

/* Whether bgzip began the file and did not end it. Cut between two blocks, it is still valid gzip.
 */
bool sl_format_lacks_end_marker(const sl_file *file);

/* The name in schemas and replies, such as "bam". */
const char *sl_format_name(sl_format format);
/* SL_FORMAT_BINARY for a name that is not known. */
sl_format sl_format_from_name(const char *name);

/* For messages: "a BAM file", and what to do when one was given in the wrong place. */
const char *sl_format_description(sl_format format);
const char *sl_format_advice(sl_format format);

#endif
