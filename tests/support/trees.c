#include "tests/support/trees.h"

#include "tests/support/support.h"

sl_tree test_random_tree(size_t leaves, sl_random *random)
{
    sl_error error;
    sl_tree tree;

    assert_ok(sl_tree_init(&tree, leaves, &error));
    for (size_t leaf = 1; leaf < leaves; leaf++) {
        size_t target = sl_random_below(random, 2 * leaf - 1);
        tree.nodes[leaf].parent = (uint32_t)(leaves + leaf - 1);
        sl_tree_graft(&tree, (uint32_t)leaf,
                      (uint32_t)(target < leaf ? target : leaves + target - leaf));
    }
    for (size_t node = 0; node < tree.size; node++) {
        tree.nodes[node].length = 0.1 + sl_random_uniform(random);
    }
    return tree;
}

uint64_t test_clade(const sl_tree *tree, uint32_t node)
{
    const uint32_t *children = tree->nodes[node].children;

    return sl_tree_is_leaf(tree, node)
               ? (uint64_t)1 << node % 64
               : test_clade(tree, children[0]) | test_clade(tree, children[1]);
}
