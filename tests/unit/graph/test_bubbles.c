#include "tests/support/support.h"

#include "engine/base/random.h"
#include "engine/graph/bubbles.h"

enum { SEGMENTS = 14, NODES = 2 * SEGMENTS };

/* The nodes reached from `from` without going on from `stop`, as bits; backwards with `flip` = 1.
 */
static uint32_t reach(const sl_gfa *gfa, sl_node from, sl_node stop, sl_node flip)
{
    uint32_t seen = 1U << from;

    for (size_t round = 0; round < NODES; round++) {
        for (size_t i = 0; i < gfa->links.count; i++) {
            sl_link link = gfa->links.items[i];
            if (seen >> (link.from ^ flip) & 1 && (link.from ^ flip) != stop) {
                seen |= 1U << (link.to ^ flip);
            }
        }
    }
    return seen;
}

/* Onodera's definition: the nodes of the nearest enclosed, acyclic pair from `source`, or 0. */
static uint32_t brute_force(const sl_gfa *gfa, sl_node source)
{
    uint32_t least = 0;

    for (sl_node sink = 0; sink < NODES; sink++) {
        uint32_t nodes = reach(gfa, source, sink, 0);
        bool valid = sink != source && nodes >> sink & 1 && nodes == reach(gfa, sink, source, 1);
        for (size_t i = 0; i < gfa->links.count && valid; i++) {
            sl_link link = gfa->links.items[i];
            bool inner = nodes >> link.from & nodes >> link.to & 1;
            valid =
                !inner || (link.from == sink ? link.to == source
                                             : !(reach(gfa, link.to, sink, 0) >> link.from & 1));
        }
        if (valid && (!least || __builtin_popcount(nodes) < __builtin_popcount(least))) {
            least = nodes;
        }
    }
    return least;
}

static void read_graph(const char *links, sl_gfa *gfa)
{
    sl_error error;
    const char *text = links;

    for (size_t i = SEGMENTS; i-- > 0;) {
        text = test_format("S\t%zu\tA\n%s", i, text);
    }
    sl_file file = test_file("g.gfa", text);
    *gfa = (sl_gfa){0};
    assert_ok(sl_gfa_read_file(&file, (sl_gfa_poll){0}, gfa, &error));
}

/* Mostly short steps forwards, over shuffled and turned segments. */
static const char *draw_links(sl_random *random, bool circular)
{
    size_t names[SEGMENTS];
    uint64_t turned = sl_random_bits(random);
    const char *text = "";

    sl_random_permutation(random, names, SEGMENTS);
    for (size_t from = 0; from < SEGMENTS; from++) {
        for (size_t step = 1; step < SEGMENTS; step++) {
            size_t to = (from + step) % SEGMENTS;
            double chance = step == 1 ? 0.9 : step == 2 ? 0.3 : 0.004;
            if (sl_random_chance(random, to > from || circular ? chance : 0.004)) {
                text = test_format("%sL\t%zu\t%c\t%zu\t%c\t0M\n", text, names[from],
                                   "+-"[turned >> from & 1], names[to], "+-"[turned >> to & 1]);
            }
        }
    }
    return text;
}

static void bubbles_are_those_of_the_definition(void **state)
{
    (void)state;
    sl_error error;
    size_t total = 0;

    for (uint64_t seed = 0; seed < 150; seed++) {
        sl_random random = sl_random_stream(seed, 0);
        sl_bubbles bubbles = {0};
        size_t expected = 0;
        sl_gfa gfa;
        read_graph(draw_links(&random, seed % 3 == 0), &gfa);
        assert_ok(sl_find_bubbles(&gfa, &bubbles, &error));
        for (sl_node source = 0; source < NODES; source++) {
            expected += __builtin_popcount(brute_force(&gfa, source)) > 2;
        }
        require(2 * bubbles.count == expected, "seed %d: %zu of %zu", (int)seed, bubbles.count,
                expected / 2);
        for (size_t i = 0; i < bubbles.count; i++) {
            uint32_t nodes = brute_force(&gfa, bubbles.items[i].source);
            assert_int_equal(__builtin_popcount(nodes), bubbles.items[i].inside + 2);
            assert_true(nodes >> bubbles.items[i].sink & 1);
        }
        total += bubbles.count;
        free(bubbles.items);
        sl_gfa_free(&gfa);
    }
    assert_true(total > 150);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(bubbles_are_those_of_the_definition),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
