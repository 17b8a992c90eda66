#include "tests/support/support.h"

#include "engine/base/random.h"
#include "engine/strand/donors/clusters.h"
#include "engine/strand/donors/genotype_scores.h"
#include "engine/strand/donors/split_likelihood.h"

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

/* The probability of one order of the alleles in a group, by Polya's urn. */
static double urn_probability(unsigned alleles, int count, double alpha, double beta)
{
    double probability = 1;

    for (int i = 0; i < count; i++, alleles >>= 1) {
        probability *= (alleles & 1 ? alpha : beta) / (alpha + beta);
        *(alleles & 1 ? &alpha : &beta) += 1;
    }
    return probability;
}

static void the_likelihood_of_a_split_equals_a_sum_over_all_orders(void **state)
{
    (void)state;
    enum { FIRST = 3, SECOND = 5, ALL = FIRST + SECOND };

    for (unsigned seen = 1; seen + 1 < 1U << ALL; seen++) {
        int alternate = __builtin_popcount(seen);
        int in_first = __builtin_popcount(seen % (1U << FIRST));
        double alpha = 4.0 * alternate / ALL;
        double orders = 0;
        double total = 0;
        double own = 0;
        for (unsigned other = 0; other < 1U << ALL; other++) {
            double probability = urn_probability(other, FIRST, alpha, 4 - alpha) *
                                 urn_probability(other >> FIRST, SECOND, alpha, 4 - alpha);
            orders += __builtin_popcount(other) == alternate;
            total += __builtin_popcount(other) == alternate ? probability : 0;
            own = other == seen ? probability : own;
        }
        sl_site_table table = {
            {{FIRST - in_first, in_first}, {SECOND - alternate + in_first, alternate - in_first}}};
        assert_near(sl_site_split_log_ratio(table, 4), log(own / total * orders), 1e-9);
    }
}

static void a_cell_matches_only_genotypes_that_explain_its_alleles(void **state)
{
    (void)state;
    enum { OWN, DOUBLET, STRANGER, SHALLOW, CELLS, PEOPLE = 3 };
    sl_random random = sl_random_stream(1, 0);
    sl_genotype_score scores[CELLS][PEOPLE] = {0};

    for (uint32_t site = 0; site < 3000; site++) {
        double frequency = sl_random_uniform(&random);
        sl_genotype genotypes[PEOPLE + 1];
        sl_cell_allele seen[CELLS];
        for (size_t i = 0; i <= PEOPLE; i++) {
            genotypes[i] = (sl_genotype)(sl_random_chance(&random, frequency) +
                                         sl_random_chance(&random, frequency));
        }
        const size_t sources[CELLS] = {1, site % 2, PEOPLE, 1};
        for (uint32_t cell = 0; cell < CELLS; cell++) {
            bool alternate = sl_random_chance(&random, genotypes[sources[cell]] / 2.0);
            seen[cell] = (sl_cell_allele){site, cell, alternate != sl_random_chance(&random, 0.01)};
        }
        sl_score_genotypes(seen, site < 20 ? CELLS : SHALLOW, genotypes, PEOPLE, scores[0]);
    }
    assert_int_equal(sl_best_genotype(scores[OWN], PEOPLE), 1);
    assert_int_equal(sl_best_genotype(scores[DOUBLET], PEOPLE), SL_MATCH_NOBODY);
    assert_int_equal(sl_best_genotype(scores[STRANGER], PEOPLE), SL_MATCH_NOBODY);
    assert_int_equal(sl_best_genotype(scores[SHALLOW], PEOPLE), SL_MATCH_UNDECIDED);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_likelihood_of_a_split_equals_a_sum_over_all_orders),
        cmocka_unit_test(a_cell_matches_only_genotypes_that_explain_its_alleles),
        cmocka_unit_test(one_donor_is_not_split),
        cmocka_unit_test(three_donors_of_unequal_size_are_told_apart),
        cmocka_unit_test(loss_of_heterozygosity_is_no_second_donor),
        cmocka_unit_test(a_second_donor_is_found_beside_a_tumour_and_its_normal_cells),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
