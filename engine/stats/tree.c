#include "engine/stats/tree.h"

#include <string.h>

#include "engine/base/array.h"

sl_status sl_tree_init(sl_tree *tree, size_t leaves, sl_error *error)
{
    sl_status status = SL_OK;

    *tree = (sl_tree){.leaves = leaves, .size = 2 * leaves - 1};
    SL_ALLOC(tree->nodes, tree->size);
    for (size_t node = 0; node < tree->size; node++) {
        tree->nodes[node] = (sl_tree_node){SL_NO_NODE, {SL_NO_NODE, SL_NO_NODE}, 0};
    }
out:
    return status;
}

sl_status sl_tree_copy(const sl_tree *tree, sl_tree *copy, sl_error *error)
{
    sl_status status = SL_OK;

    SL_TRY(copy->nodes ? SL_OK : sl_tree_init(copy, tree->leaves, error));
    memcpy(copy->nodes, tree->nodes, tree->size * sizeof *tree->nodes);
    copy->root = tree->root;
out:
    return status;
}

void sl_tree_free(sl_tree *tree)
{
    free(tree->nodes);
    *tree = (sl_tree){0};
}

void sl_tree_link(sl_tree *tree, uint32_t parent, int side, uint32_t child)
{
    tree->nodes[child].parent = parent;
    *(parent == SL_NO_NODE ? &tree->root : &tree->nodes[parent].children[side]) = child;
}

static int side_of(const sl_tree *tree, uint32_t node)
{
    uint32_t parent = tree->nodes[node].parent;

    return parent != SL_NO_NODE && tree->nodes[parent].children[1] == node;
}

size_t sl_tree_preorder(const sl_tree *tree, uint32_t top, uint32_t *order)
{
    size_t count = 0;

    for (uint32_t node = top;;) {
        order[count++] = node;
        if (!sl_tree_is_leaf(tree, node)) {
            node = tree->nodes[node].children[0];
            continue;
        }
        while (node != top && side_of(tree, node)) {
            node = tree->nodes[node].parent;
        }
        if (node == top) {
            return count;
        }
        node = tree->nodes[tree->nodes[node].parent].children[1];
    }
}

/* Turns values at the leaves into sums at every node. */
static void sum_upwards(const sl_tree *tree, const uint32_t *order, uint32_t *values)
{
    for (size_t i = tree->size; i-- > 0;) {
        const uint32_t *children = tree->nodes[order[i]].children;
        if (!sl_tree_is_leaf(tree, order[i])) {
            values[order[i]] = values[children[0]] + values[children[1]];
        }
    }
}

void sl_tree_count_leaves(const sl_tree *tree, const uint32_t *order, uint32_t *counts)
{
    for (size_t leaf = 0; leaf < tree->leaves; leaf++) {
        counts[leaf] = 1;
    }
    sum_upwards(tree, order, counts);
}

uint32_t sl_tree_prune(sl_tree *tree, uint32_t node)
{
    uint32_t parent = tree->nodes[node].parent;
    uint32_t sibling = tree->nodes[parent].children[!side_of(tree, node)];

    sl_tree_link(tree, tree->nodes[parent].parent, side_of(tree, parent), sibling);
    return sibling;
}

void sl_tree_graft(sl_tree *tree, uint32_t node, uint32_t target)
{
    uint32_t parent = tree->nodes[node].parent;

    sl_tree_link(tree, tree->nodes[target].parent, side_of(tree, target), parent);
    sl_tree_link(tree, parent, 0, target);
    sl_tree_link(tree, parent, 1, node);
}

sl_status sl_tree_transfer_distances(const sl_tree *tree, const sl_tree *other, const bool *wanted,
                                     uint32_t *distances, sl_error *error)
{
    sl_status status = SL_OK;
    size_t size = tree->size;
    uint32_t *order = NULL;

    SL_ALLOC(order, 4 * size);
    uint32_t *counts = order + size;
    uint32_t *shared = counts + size;
    uint32_t *clade = shared + size;
    sl_tree_preorder(other, other->root, order);
    sl_tree_count_leaves(other, order, counts);
    for (uint32_t node = 0; node < size; node++) {
        if (!wanted[node]) {
            continue;
        }
        size_t members = sl_tree_preorder(tree, node, clade);
        uint32_t leaves = (uint32_t)(members + 1) / 2;
        memset(shared, 0, size * sizeof *shared);
        for (size_t i = 0; i < members; i++) {
            shared[clade[i]] = 1;
        }
        sum_upwards(other, order, shared);
        distances[node] = leaves;
        for (size_t i = 0; i < size; i++) {
            distances[node] = SL_MIN(distances[node], leaves + counts[i] - 2 * shared[i]);
        }
    }
out:
    free(order);
    return status;
}
