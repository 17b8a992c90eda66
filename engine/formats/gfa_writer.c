#include "engine/formats/gfa_writer.h"

void sl_gfa_write_header(sl_writer *writer)
{
    sl_write_printf(writer, "H\tVN:Z:1.0\n");
}

void sl_gfa_write_segment(sl_writer *writer, const char *name, const char *bases, size_t length,
                          const char *tags)
{
    sl_write_printf(writer, "S\t%s\t", name);
    sl_write(writer, bases, length);
    sl_write_printf(writer, "\tLN:i:%zu%s\n", length, tags);
}

void sl_gfa_write_link(sl_writer *writer, const char *from, bool from_reversed, const char *to,
                       bool to_reversed, size_t overlap)
{
    sl_write_printf(writer, "L\t%s\t%c\t%s\t%c\t", from, "+-"[from_reversed], to,
                    "+-"[to_reversed]);
    if (overlap == SL_NONE) {
        sl_write_printf(writer, "*\n");
    } else {
        sl_write_printf(writer, "%zuM\n", overlap);
    }
}

void sl_gfa_write_read(sl_writer *writer, const char *segment, size_t offset, bool reversed,
                       const char *read, size_t length)
{
    sl_write_printf(writer, "A\t%s\t%zu\t%c\t%s\t0\t%zu\n", segment, offset, "+-"[reversed], read,
                    length);
}
