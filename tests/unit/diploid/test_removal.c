#include "tests/support/support.h"

#include "engine/base/random.h"
#include "engine/diploid/removal.h"

enum { MOST_VERTICES = 11, AMPLE = 100000000 };

typedef struct {
    sl_conflict items[MOST_VERTICES * MOST_VERTICES];
    size_t count;
} edge_list;

/* Tries every set of vertices to remove, and every colouring of the rest. Returns the least size,
 * and sets `in_some` to the vertices of all sets of that size. */
static int search_exhaustively(const edge_list *edges, size_t vertices, unsigned *in_some)
{
    int least = MOST_VERTICES + 1;

    for (unsigned gone = 0; gone < 1U << vertices; gone++) {
        unsigned rest = ~gone & ((1U << vertices) - 1);
        int size = __builtin_popcount(gone);
        bool fits = false;
        for (unsigned red = rest; size <= least && !fits; red = (red - 1) & rest) {
            fits = true;
            for (size_t i = 0; fits && i < edges->count; i++) {
                unsigned ends = 1U << edges->items[i].a | 1U << edges->items[i].b;
                fits = (ends & gone) || __builtin_popcount(ends & red) == 1;
            }
            if (red == 0) {
                break;
            }
        }
        if (fits) {
            *in_some = size < least ? gone : *in_some | gone;
            least = size;
        }
    }
    return least;
}

/* Fails unless the colours part every edge that is left. Returns the removed vertices. */
static unsigned solve(const edge_list *edges, size_t vertices, sl_removal_options options,
                      size_t *unproven)
{
    sl_error error;
    sl_conflict_graph graph = {0};
    sl_removal removal = {0};
    unsigned removed = 0;

    assert_ok(sl_conflict_graph_init(&graph, vertices, edges->items, edges->count, &error));
    assert_ok(sl_remove_fragments(&graph, options, &removal, &error));
    for (size_t i = 0; i < edges->count; i++) {
        sl_conflict edge = edges->items[i];
        sl_parity a = sl_parity_find(removal.sides, edge.a);
        sl_parity b = sl_parity_find(removal.sides, edge.b);
        assert_true(removal.removed[edge.a] || removal.removed[edge.b] ||
                    (a.parent == b.parent && a.opposite != b.opposite));
    }
    for (size_t vertex = 0; vertex < vertices; vertex++) {
        removed |= (unsigned)removal.removed[vertex] << vertex;
    }
    *unproven = removal.unproven;
    sl_removal_free(&removal);
    sl_conflict_graph_free(&graph);
    return removed;
}

static edge_list random_edges(sl_random *random, size_t vertices)
{
    edge_list edges = {0};
    double density = 0.1 + 0.7 * sl_random_uniform(random);

    for (uint32_t a = 0; a < vertices; a++) {
        for (uint32_t b = 0; b < a; b++) {
            edges.items[edges.count] = (sl_conflict){a, b};
            edges.count += sl_random_chance(random, density);
        }
    }
    return edges;
}

static void the_optimum_and_the_intersection_are_those_of_exhaustive_search(void **state)
{
    (void)state;
    sl_random random = sl_random_stream(1, 0);
    size_t improved = 0;

    for (size_t round = 0; round < 250; round++) {
        size_t vertices = MOST_VERTICES - round % 6;
        edge_list edges = random_edges(&random, vertices);
        unsigned in_some = 0;
        size_t unproven = 0;
        int least = search_exhaustively(&edges, vertices, &in_some);
        sl_removal_options options = {.budget = AMPLE};
        assert_int_equal(__builtin_popcount(solve(&edges, vertices, options, &unproven)), least);
        assert_int_equal(unproven, 0);
        options.intersect = true;
        assert_int_equal(solve(&edges, vertices, options, &unproven), in_some);

        /* Whatever the budget, an answer that is not minimal says so. */
        options = (sl_removal_options){.budget = (int64_t)(round % 4 * 60)};
        int quick = __builtin_popcount(solve(&edges, vertices, options, &unproven));
        assert_true(quick == least || (quick > least && unproven > 0));
        improved += quick > least;
    }
    assert_true(improved > 0);
}

/* Figure 5.2 of the thesis: all of five reads conflict, but for the first and the last. */
static void the_worked_example_loses_two_of_its_middle_reads(void **state)
{
    (void)state;
    edge_list edges = {{{0, 1}, {0, 2}, {0, 3}, {1, 2}, {1, 3}, {1, 4}, {2, 3}, {2, 4}, {3, 4}}, 9};
    size_t unproven = 0;
    unsigned one = solve(&edges, 5, (sl_removal_options){.budget = AMPLE}, &unproven);

    assert_int_equal(__builtin_popcount(one & 0x0E), 2);
    assert_int_equal(
        solve(&edges, 5, (sl_removal_options){.budget = AMPLE, .intersect = true}, &unproven),
        0x0E);
}

/* Reads in a row, of alternate haplotypes; each hundredth conflicts with both. */
static void planted_misfits_among_thousands_of_reads_are_proven_minimal(void **state)
{
    (void)state;
    enum { READS = 3000, REACH = 16 };
    static sl_conflict edges[READS * REACH];
    sl_error error;
    sl_conflict_graph graph = {0};
    sl_removal removal = {0};
    size_t count = 0;

    for (uint32_t a = 0; a < READS; a++) {
        for (uint32_t b = a + 1; b < SL_MIN(a + REACH, READS); b++) {
            edges[count] = (sl_conflict){a, b};
            count += (a + b) % 2 || a % 100 == 50 || b % 100 == 50;
        }
    }
    assert_ok(sl_conflict_graph_init(&graph, READS, edges, count, &error));
    assert_ok(sl_remove_fragments(
        &graph, (sl_removal_options){.budget = 1000000, .intersect = true}, &removal, &error));
    assert_int_equal(removal.unproven, 0);
    for (size_t read = 0; read < READS; read++) {
        assert_int_equal(removal.removed[read], read % 100 == 50);
    }
    sl_removal_free(&removal);
    sl_conflict_graph_free(&graph);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_optimum_and_the_intersection_are_those_of_exhaustive_search),
        cmocka_unit_test(the_worked_example_loses_two_of_its_middle_reads),
        cmocka_unit_test(planted_misfits_among_thousands_of_reads_are_proven_minimal),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
