/* Random trees for the tests. */
#ifndef SL_TESTS_TREES_H
#define SL_TESTS_TREES_H

#include "engine/base/random.h"
#include "engine/stats/tree.h"

/* With lengths from 0.1 to 1.1. The caller frees it. */
sl_tree test_random_tree(size_t leaves, sl_random *random);

/* A bit for each leaf at or below the node, of which the tree has up to 64. */
uint64_t test_clade(const sl_tree *tree, uint32_t node);

#endif
