/* How firmly the cells support each clone, by growing the tree again from random subsets of them.
 */
#ifndef SL_STRAND_SUPPORT_H
#define SL_STRAND_SUPPORT_H

#include "engine/strand/karyotype/clone_tree.h"

/* Sets each clone's support. The tree must have been built from these characters. */
sl_status sl_clone_tree_measure_support(sl_clone_tree *tree, const sl_character *characters,
                                        size_t count, const sl_effort *effort, sl_error *error);

#endif
