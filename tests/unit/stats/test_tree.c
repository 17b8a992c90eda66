#include "tests/support/support.h"

#include "engine/stats/neighbor_joining.h"
#include "tests/support/trees.h"

enum { MOST = 20 };

static uint32_t node_with(const sl_tree *tree, uint64_t clade)
{
    for (uint32_t node = 0; node < tree->size; node++) {
        if (test_clade(tree, node) == clade) {
            return node;
        }
    }
    test_fail(__FILE__, __LINE__, "no node has the clade %llx", (unsigned long long)clade);
}

/* The outgroup is below no branch. */
static void fill_distances(const sl_tree *tree, float *distances)
{
    size_t width = tree->leaves + 1;

    memset(distances, 0, width * width * sizeof *distances);
    for (uint32_t node = 0; node < tree->size; node++) {
        uint64_t clade = test_clade(tree, node);
        for (size_t pair = 0; pair < width * width; pair++) {
            bool parted = (clade >> pair / width ^ clade >> pair % width) & 1;
            distances[pair] += (float)(parted * tree->nodes[node].length);
        }
    }
}

static void joining_recovers_a_tree_from_its_distances(void **state)
{
    (void)state;
    sl_error error;
    sl_random random = sl_random_stream(1, 0);
    float distances[(MOST + 1) * (MOST + 1)];

    for (size_t trial = 0; trial < 3 * (size_t)MOST; trial++) {
        sl_tree planted = test_random_tree(1 + trial % MOST, &random);
        sl_tree joined;
        fill_distances(&planted, distances);
        assert_ok(sl_neighbor_join(distances, planted.leaves, NULL, NULL, &joined, &error));
        assert_int_equal(test_clade(&joined, joined.root), test_clade(&planted, planted.root));
        for (uint32_t node = 0; node < planted.size; node++) {
            assert_near(joined.nodes[node_with(&joined, test_clade(&planted, node))].length,
                        planted.nodes[node].length, 1e-4);
        }
        sl_tree_free(&planted);
        sl_tree_free(&joined);
    }
}

static void distances_that_fit_no_tree_give_no_negative_length(void **state)
{
    (void)state;
    sl_error error;
    sl_random random = sl_random_stream(2, 0);
    uint32_t order[2 * MOST];

    for (int trial = 0; trial < 30; trial++) {
        float distances[MOST + 1][MOST + 1] = {0};
        sl_tree joined;
        for (size_t a = 0; a <= MOST && trial > 0; a++) {
            for (size_t b = 0; b < a; b++) {
                distances[a][b] = distances[b][a] = (float)pow(sl_random_uniform(&random), 4);
            }
        }
        assert_ok(sl_neighbor_join(distances[0], MOST, NULL, NULL, &joined, &error));
        assert_int_equal(sl_tree_preorder(&joined, joined.root, order), joined.size);
        for (size_t node = 0; node < joined.size; node++) {
            assert_true(joined.nodes[node].length >= 0);
        }
        sl_tree_free(&joined);
    }
}

static void a_transfer_distance_counts_the_leaves_that_must_move(void **state)
{
    (void)state;
    sl_error error;
    sl_random random = sl_random_stream(3, 0);
    bool wanted[2 * MOST];
    uint32_t distances[2 * MOST];

    memset(wanted, true, sizeof wanted);
    for (int trial = 0; trial < 20; trial++) {
        sl_tree tree = test_random_tree(MOST, &random);
        sl_tree other = {0};
        assert_ok(sl_tree_copy(&tree, &other, &error));
        for (uint32_t leaf = 0; leaf < (uint32_t)trial / 2; leaf++) {
            sl_tree_prune(&other, leaf);
            sl_tree_graft(&other, leaf, MOST - 1 - (uint32_t)sl_random_below(&random, MOST / 2));
        }
        assert_ok(sl_tree_transfer_distances(&tree, &other, wanted, distances, &error));
        for (uint32_t node = 0; node < tree.size; node++) {
            int least = MOST;
            for (uint32_t k = 0; k < other.size; k++) {
                least = SL_MIN(
                    least, __builtin_popcountll(test_clade(&tree, node) ^ test_clade(&other, k)));
            }
            assert_int_equal(distances[node], least);
        }
        sl_tree_free(&tree);
        sl_tree_free(&other);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(joining_recovers_a_tree_from_its_distances),
        cmocka_unit_test(distances_that_fit_no_tree_give_no_negative_length),
        cmocka_unit_test(a_transfer_distance_counts_the_leaves_that_must_move),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
