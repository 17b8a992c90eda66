#include "tests/support/support.h"

#include "engine/base/random.h"
#include "engine/snv/allele_count.h"

enum { MOST = 1200, FEW = 5 };

static double prior[2 * MOST + 1], posterior[2 * MOST + 1], scratch[4 * MOST + 10];
static double reads[MOST][SL_GENOTYPES];
static const sl_allele_count_rates usual = {1e-4, 0.1, 0.09, 0.51};

static void the_prior_sums_to_one_in_every_case(void **state)
{
    (void)state;
    static const size_t sizes[] = {1, 2, 3, 10, 100};
    const sl_allele_count_rates rates[] = {usual, {1, 0, 1, 1}, {1, 0, 1, 0.5}, {1, 0, 1, 0}};
    sl_error error;

    for (size_t i = 0; i < SL_COUNT_OF(sizes) * SL_COUNT_OF(rates); i++) {
        size_t cells = sizes[i / SL_COUNT_OF(rates)];
        double sum = 0;
        assert_ok(sl_allele_count_prior(cells, rates[i % SL_COUNT_OF(rates)], prior, &error));
        for (size_t count = 0; count <= 2 * cells; count++) {
            sum += prior[count];
        }
        assert_near(sum, 1, 1e-9);
    }
}

/* Of the four branches below the root of a tree of three cells, three have one cell under them. */
static void a_subclonal_snv_falls_on_any_branch_alike(void **state)
{
    (void)state;
    sl_error error;

    assert_ok(sl_allele_count_prior(3, (sl_allele_count_rates){1, 0, 0, 0}, prior, &error));
    assert_near(prior[1] / prior[2], 3, 1e-9);
    assert_near(prior[0] + prior[4] + prior[5] + prior[6], 0, 1e-12);
}

static void the_posterior_equals_the_sum_over_all_alleles(void **state)
{
    (void)state;
    sl_error error;
    sl_random random = sl_random_stream(1, 0);

    for (size_t cells = 1; cells <= FEW; cells++) {
        double sums[2 * FEW + 1] = {0};
        double ways[2 * FEW + 1] = {0};
        double total = 0;
        for (size_t i = 0; i < cells * SL_GENOTYPES; i++) {
            reads[i / SL_GENOTYPES][i % SL_GENOTYPES] = pow(sl_random_uniform(&random), 3);
        }
        for (unsigned alleles = 0; alleles < 1U << 2 * cells; alleles++) {
            double likelihood = 1;
            for (size_t cell = 0; cell < cells; cell++) {
                likelihood *= reads[cell][__builtin_popcount(alleles >> 2 * cell & 3)];
            }
            sums[__builtin_popcount(alleles)] += likelihood;
            ways[__builtin_popcount(alleles)]++;
        }
        assert_ok(sl_allele_count_prior(cells, usual, prior, &error));
        sl_allele_count_posterior(reads, cells, prior, scratch, posterior);
        for (size_t count = 0; count <= 2 * cells; count++) {
            total += sums[count] *= prior[count] / ways[count];
        }
        for (size_t count = 0; count <= 2 * cells; count++) {
            assert_near(posterior[count], sums[count] / total, 1e-12);
        }
    }
}

static void many_cells_neither_overflow_nor_lose_the_count(void **state)
{
    (void)state;
    static double genotypes[MOST][SL_GENOTYPES];
    sl_error error;

    for (size_t i = 0; i < (size_t)MOST * SL_GENOTYPES; i++) {
        size_t cell = i / SL_GENOTYPES;
        size_t genotype = cell < 900 ? 0 : cell < 1100 ? 1 : 2;
        reads[cell][i % SL_GENOTYPES] = i % SL_GENOTYPES == genotype ? 0.1 : 1e-20;
    }
    assert_ok(sl_allele_count_prior(MOST, usual, prior, &error));
    sl_allele_count_posterior(reads, MOST, prior, scratch, posterior);
    assert_near(posterior[400], 1, 1e-9);
    sl_allele_count_genotypes(posterior, MOST, reads, genotypes);
    assert_near(genotypes[1000][SL_HETEROZYGOUS], 1, 1e-9);
    assert_near(genotypes[1100][SL_HOMOZYGOUS], 1, 1e-9);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_prior_sums_to_one_in_every_case),
        cmocka_unit_test(a_subclonal_snv_falls_on_any_branch_alike),
        cmocka_unit_test(the_posterior_equals_the_sum_over_all_alleles),
        cmocka_unit_test(many_cells_neither_overflow_nor_lose_the_count),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
