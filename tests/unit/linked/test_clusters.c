/* Junctions among the stray links of a satellite or an amplicon, which leave no gap to cut at. */
#include "tests/support/support.h"

#include "engine/base/random.h"
#include "engine/linked/candidates.h"
#include "engine/linked/links.h"

enum { READ = 100, INSERT = 400, MARGIN = 1000, WIDTH = 400000, STRAYS = 10000 };
enum { JUNCTIONS = 25, PAIRS = 20 };

static int64_t planted_break(size_t junction, int end)
{
    return MARGIN + (int64_t)(end ? junction * 7 % JUNCTIONS : junction) * WIDTH / JUNCTIONS;
}

/* Its reads stop at these places, facing right on the first contig and left on the second. */
static void add_pair(sl_linked_library *library, int64_t first, int64_t second)
{
    size_t index = library->links.count++;

    library->links.items[index] =
        (sl_link){.ends = {{.contig = 0, .at = (uint32_t)first, .length = READ, .side = 1},
                           {.contig = 1, .at = (uint32_t)second, .length = READ, .side = -1}},
                  .barcode = (uint32_t)index + 1};
}

static void plant_links(sl_linked_library *library)
{
    sl_random random = sl_random_stream(1, 0);

    for (size_t i = 0; i < STRAYS; i++) {
        int64_t first = MARGIN + (int64_t)sl_random_below(&random, WIDTH);
        add_pair(library, first, MARGIN + (int64_t)sl_random_below(&random, WIDTH));
    }
    for (size_t i = 0; i < (size_t)JUNCTIONS * PAIRS; i++) {
        int64_t before = (int64_t)sl_random_below(&random, INSERT - 2 * READ);
        add_pair(library, planted_break(i / PAIRS, 0) - before,
                 planted_break(i / PAIRS, 1) + INSERT - 2 * READ - before);
    }
    library->far_links = (int64_t)library->links.count;
    sl_links_sort(library->links.items, library->links.count, 0);
}

static void junctions_in_a_crowd_of_links_are_found_whole(void **state)
{
    (void)state;
    static sl_link links[STRAYS + JUNCTIONS * PAIRS];
    static sl_contig_reads contigs[2];
    static sl_linked_library library = {.contigs = contigs,
                                        .links.items = links,
                                        .insert_median = INSERT,
                                        .insert_deviation = 50,
                                        .longest_insert = 600,
                                        .bin_size = 500,
                                        .covered = WIDTH};
    sl_error error;
    sl_run run = {.lock = PTHREAD_MUTEX_INITIALIZER};
    sl_adjacencies found = {0};
    size_t index = 0;

    assert_ok(sl_genome_add(&library.genome, "a", WIDTH + 2 * MARGIN, &index, &error));
    assert_ok(sl_genome_add(&library.genome, "b", WIDTH + 2 * MARGIN, &index, &error));
    plant_links(&library);
    assert_ok(sl_linked_cluster_links(&run, &library, &found, &error));
    for (size_t junction = 0; junction < JUNCTIONS; junction++) {
        size_t matches = 0;
        for (size_t i = 0; i < found.count; i++) {
            const sl_adjacency *own = &found.items[i];
            matches += llabs(own->ends[0].at - planted_break(junction, 0)) < READ &&
                       llabs(own->ends[1].at - planted_break(junction, 1)) < READ &&
                       own->read_count >= PAIRS;
        }
        require(matches == 1, "junction %zu is found %zu times", junction, matches);
    }
    sl_adjacencies_free(&found);
    sl_genome_free(&library.genome);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(junctions_in_a_crowd_of_links_are_found_whole),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
