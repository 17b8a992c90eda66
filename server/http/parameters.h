/* The parameters of a header's value, as in `form-data; name=file; filename="a b.txt"`. */
#ifndef SL_HTTP_PARAMETERS_H
#define SL_HTTP_PARAMETERS_H

#include "engine/base/buffer.h"

/* Whether the header has the parameter, in any letter case. If so, `value` is set to it, unquoted.
 */
bool sl_header_parameter(const char *header, const char *name, sl_buffer *value);

/* The same for a Content-Disposition's file name, which may be percent-encoded as in RFC 8187. */
bool sl_header_file_name(const char *header, sl_buffer *name);

#endif
