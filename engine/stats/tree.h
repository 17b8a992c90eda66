/* Rooted binary trees. The leaves are the first nodes, and a branch goes by the node below it. */
#ifndef SL_STATS_TREE_H
#define SL_STATS_TREE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "engine/base/error.h"

#define SL_NO_NODE UINT32_MAX

typedef struct {
    uint32_t parent, children[2];
    double length;
} sl_tree_node;

/* All zero is safe to free. */
typedef struct {
    size_t leaves, size; /* size = 2 * leaves - 1 */
    uint32_t root;
    sl_tree_node *nodes;
} sl_tree;

/* One or more leaves and their inner nodes, not yet linked; the root is node 0. */
sl_status sl_tree_init(sl_tree *tree, size_t leaves, sl_error *error);
/* `copy` is zeroed, or a tree of the same size. */
sl_status sl_tree_copy(const sl_tree *tree, sl_tree *copy, sl_error *error);
void sl_tree_free(sl_tree *tree);

static inline bool sl_tree_is_leaf(const sl_tree *tree, uint32_t node)
{
    return node < tree->leaves;
}

/* Makes `child` the first or second child of `parent`, or the root if that is SL_NO_NODE. */
void sl_tree_link(sl_tree *tree, uint32_t parent, int side, uint32_t child);

/* Lists `top` and all below it, depth first, each before its children. Returns how many. */
size_t sl_tree_preorder(const sl_tree *tree, uint32_t top, uint32_t *order);

/* Sets `counts[node]` to the leaves at or below it. `order` is the whole tree's preorder. */
void sl_tree_count_leaves(const sl_tree *tree, const uint32_t *order, uint32_t *counts);

/* Takes out `node`, which is not the root, with its parent; returns its former sibling. */
uint32_t sl_tree_prune(sl_tree *tree, uint32_t node);
/* Puts a pruned node back, as the sibling of `target`. Neither function changes a length. */
void sl_tree_graft(sl_tree *tree, uint32_t node, uint32_t target);

/* Sets `distances[node]` to the fewest leaves that must join or leave its clade to make it a clade
 * of `other`: 0 if both trees have it (the transfer distance of Lemoine et al. 2018, for rooted
 * trees). Nodes whose `wanted` is false are passed over. */
sl_status sl_tree_transfer_distances(const sl_tree *tree, const sl_tree *other, const bool *wanted,
                                     uint32_t *distances, sl_error *error);

#endif
