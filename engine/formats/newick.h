/* Writing a tree as Newick. */
#ifndef SL_FORMATS_NEWICK_H
#define SL_FORMATS_NEWICK_H

#include "engine/formats/writer.h"

typedef struct {
    size_t parent;    /* its index; ignored for the first node, which is the root */
    const char *name; /* NULL for an inner node */
    double support;   /* an inner node's label, or NAN */
    double length;
} sl_newick_node;

/* The nodes come depth first, each before its children, of which it may have any number. Names are
 * quoted where they hold what Newick reserves, such as "_", which unquoted stands for a blank. */
void sl_write_newick(sl_writer *writer, const sl_newick_node *nodes, size_t count);

#endif
