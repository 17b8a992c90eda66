/* Writing a GFA 1 graph, a line at a time. */
#ifndef SL_FORMATS_GFA_WRITER_H
#define SL_FORMATS_GFA_WRITER_H

#include <stdbool.h>

#include "engine/base/names.h"
#include "engine/formats/writer.h"

void sl_gfa_write_header(sl_writer *writer);
/* `tags` is "", or tags that each follow a tab. */
void sl_gfa_write_segment(sl_writer *writer, const char *name, const char *bases, size_t length,
                          const char *tags);
/* `overlap` is SL_NONE if it is not known. */
void sl_gfa_write_link(sl_writer *writer, const char *from, bool from_reversed, const char *to,
                       bool to_reversed, size_t overlap);
/* An A line, as hifiasm writes it. */
void sl_gfa_write_read(sl_writer *writer, const char *segment, size_t offset, bool reversed,
                       const char *read, size_t length);

#endif
