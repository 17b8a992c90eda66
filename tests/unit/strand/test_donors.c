#include "tests/support/support.h"

#include "engine/base/random.h"
#include "engine/strand/qc/donor_clusters.h"

enum { SITES = 40000, MAX_CELLS = 64, MAX_GROUPS = 4 };

/* Cells with one genotype. On the first `lost` of the genome they have only the homolog `kept`. */
typedef struct {
    size_t cells, donor;
    double lost;
    int kept;
} group;

/* Each cell shows one site in 25. Returns how many cells there are. */
static size_t draw(const group *groups, uint64_t seed, sl_cell_alleles halves[2], size_t *planted)
{
    sl_random random = sl_random_stream(seed, 0);
    size_t cells = 0;

    for (uint32_t site = 0; site < SITES; site++) {
        double frequency = sl_random_uniform(&random);
        bool homologs[MAX_GROUPS][2];
        for (size_t i = 0; i < 2 * (size_t)MAX_GROUPS; i++) {
            homologs[i / 2][i % 2] = sl_random_chance(&random, frequency);
        }
        cells = 0;
        for (const group *own = groups; own < groups + MAX_GROUPS; own++) {
            for (size_t i = 0; i < own->cells; i++, cells++) {
                int homolog = site < own->lost * SITES ? own->kept : sl_random_chance(&random, 0.5);
                bool alternate = homologs[own->donor][homolog] != sl_random_chance(&random, 0.005);
                planted[cells] = own->donor;
                if (sl_random_chance(&random, 0.04)) {
                    sl_cell_alleles *half = &halves[site % 2];
                    half->items[half->count++] = (sl_cell_allele){site, (uint32_t)cells, alternate};
                }
            }
        }
    }
    return cells;
}

/* The groups' donors are numbered by size. */
static void assert_donors_are_planted(const group *groups, size_t expected)
{
    static sl_cell_allele room[2][2 * SITES];

    for (uint64_t seed = 1; seed <= 3; seed++) {
        sl_cell_alleles halves[2] = {{.items = room[0]}, {.items = room[1]}};
        size_t planted[MAX_CELLS];
        size_t donors[MAX_CELLS];
        size_t cells = draw(groups, seed, halves, planted);
        size_t count = 0;
        sl_error error;
        assert_ok(sl_cluster_donors(&halves[0], &halves[1], cells, &(sl_effort){.seed = seed},
                                    donors, &count, &error));
        assert_int_equal(count, expected);
        assert_memory_equal(donors, planted, cells * sizeof *donors);
    }
}

static void one_donor_is_not_split(void **state)
{
    (void)state;
    assert_donors_are_planted((group[MAX_GROUPS]){{.cells = 60}}, 1);
}

static void three_donors_of_unequal_size_are_told_apart(void **state)
{
    (void)state;
    assert_donors_are_planted(
        (group[MAX_GROUPS]){{.cells = 8, .donor = 2}, {.cells = 36}, {.cells = 16, .donor = 1}}, 3);
}

static void loss_of_heterozygosity_is_no_second_donor(void **state)
{
    (void)state;
    assert_donors_are_planted((group[MAX_GROUPS]){{.cells = 20}, {.cells = 40, .lost = 1}}, 1);
    assert_donors_are_planted(
        (group[MAX_GROUPS]){{.cells = 30, .lost = 0.3}, {.cells = 30, .lost = 0.3, .kept = 1}}, 1);
}

static void a_second_donor_is_found_beside_a_tumour_and_its_normal_cells(void **state)
{
    (void)state;
    assert_donors_are_planted(
        (group[MAX_GROUPS]){{.cells = 20}, {.cells = 28, .lost = 0.8}, {.cells = 12, .donor = 1}},
        2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(one_donor_is_not_split),
        cmocka_unit_test(three_donors_of_unequal_size_are_told_apart),
        cmocka_unit_test(loss_of_heterozygosity_is_no_second_donor),
        cmocka_unit_test(a_second_donor_is_found_beside_a_tumour_and_its_normal_cells),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
