#include "engine/formats/newick.h"

#include <math.h>
#include <string.h>

static void write_name(sl_writer *writer, const char *name)
{
    size_t quoted = 0;

    for (const char *at = name; *at; at++) {
        quoted |= (unsigned char)*at <= ' ' || strchr("()[]':;,\"_", *at);
    }
    sl_write(writer, "'", quoted);
    for (const char *at = name; *at; at++) {
        sl_write(writer, "'", *at == '\'');
        sl_write(writer, (unsigned char)*at < ' ' ? " " : at, 1);
    }
    sl_write(writer, "'", quoted);
}

static void write_label(sl_writer *writer, const sl_newick_node *node)
{
    if (node->name) {
        write_name(writer, node->name);
    } else if (!isnan(node->support)) {
        sl_write_printf(writer, "%.2f", node->support);
    }
    sl_write_printf(writer, ":%.8g", node->length);
}

void sl_write_newick(sl_writer *writer, const sl_newick_node *nodes, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        size_t next_parent = i + 1 < count ? nodes[i + 1].parent : 0;
        if (i + 1 < count && next_parent == i) {
            sl_write(writer, "(", 1);
            continue;
        }
        write_label(writer, &nodes[i]);
        for (size_t node = i; node > 0 && (i + 1 == count || nodes[node].parent != next_parent);) {
            node = nodes[node].parent;
            sl_write(writer, ")", 1);
            write_label(writer, &nodes[node]);
        }
        sl_write_printf(writer, i + 1 < count ? "," : ";\n");
    }
}
