/* The factorisation, against its objective written out entry by entry. */
#include "tests/support/support.h"

#include "engine/expression/hold_out.h"
#include "engine/expression/network.h"

enum { CELLS = 37, GENES = 23, JOINED_GENES = 15 };

static sl_sparse random_counts(size_t cells, size_t genes, sl_random *random)
{
    sl_entries entries = {0};
    sl_sparse counts;
    sl_error error;

    for (size_t cell = 0; cell < cells; cell++) {
        for (size_t gene = 0; gene < genes; gene++) {
            uint64_t count = sl_random_poisson(random, cell % 3 == gene % 3 ? 6 : 0.7);
            assert_ok(count ? sl_entries_add(&entries, cell, gene, (float)count, &error) : SL_OK);
        }
    }
    assert_ok(sl_entries_finish(&entries, cells, genes, &counts, &error));
    return counts;
}

/* A quarter of its edges are negative, and the last genes have none. */
static sl_sparse random_network(sl_random *random)
{
    sl_entries edges = {0};
    sl_sparse network;
    sl_error error;

    for (size_t i = 0; i < 2 * JOINED_GENES; i++) {
        size_t other = (i + 1 + sl_random_below(random, JOINED_GENES - 1)) % JOINED_GENES;
        float weight = (float)(sl_random_uniform(random) - 0.25);
        assert_ok(sl_network_add_edge(&edges, i % JOINED_GENES, other, weight, &error));
    }
    assert_ok(sl_network_finish(&edges, GENES, &network, &error));
    return network;
}

static double entry(const sl_sparse *matrix, size_t row, size_t column)
{
    for (size_t at = matrix->starts[row]; at < matrix->starts[row + 1]; at++) {
        if (matrix->indexes[at] == column) {
            return matrix->values[at];
        }
    }
    return 0;
}

static double objective_of(const sl_nmf_data *data, const sl_nmf_options *options,
                           const sl_factors *f)
{
    double means[GENES];
    double sum = 0;

    for (size_t gene = 0; gene < GENES; gene++) {
        double total = 0;
        double counted = 0;
        for (size_t cell = 0; cell < CELLS; cell++) {
            double x = entry(data->values, cell, gene);
            double p = sl_factors_predict(f, cell, gene);
            bool held = data->cell_folds && data->cell_folds[cell] == data->gene_folds[gene];
            if (!held && (x > 0 || data->loss == SL_NMF_KL)) {
                sum +=
                    data->loss == SL_NMF_KL ? (x > 0 ? x * log(x / p) : 0) - x + p : pow(x - p, 2);
                total += x;
                counted++;
            }
        }
        means[gene] = total / counted;
    }
    for (size_t k = 0; k < f->dimensions; k++) {
        for (size_t a = 0; a < GENES; a++) {
            for (size_t b = 0; b < a; b++) {
                /* Squared distances from a mean add up to those between the pairs, over their
                 * number. */
                double s = b >= JOINED_GENES ? 1.0 / (GENES - JOINED_GENES)
                                             : entry(options->network, a, b);
                double apart = f->w[a * f->stride + k] / means[a] -
                               copysign(f->w[b * f->stride + k] / means[b], s);
                sum += options->lambda * (double)f->dimensions / 2 * fabs(s) * apart * apart;
            }
        }
    }
    return sum;
}

typedef void check(const sl_nmf_data *data, sl_nmf_options options, sl_factors *factors);

/* Both losses, with and without hold-out, and with one, two and five vectors of factors. */
static void for_each_problem(check *visit, size_t most_dimensions)
{
    const size_t dimensions[] = {3, 9, 33};
    sl_error error;

    for (uint64_t i = 0; i < 12 && dimensions[i / 4] <= most_dimensions; i++) {
        sl_random random = sl_random_stream(i, 0);
        sl_sparse counts = random_counts(CELLS, GENES, &random);
        sl_sparse network = random_network(&random);
        sl_nmf_data whole = {.values = &counts, .loss = i % 2 ? SL_NMF_EUCLIDEAN : SL_NMF_KL};
        sl_hold_out split = {0};
        sl_factors factors;
        assert_ok(sl_hold_out_init(&split, &counts, whole.loss, CELLS, random, &error));
        const sl_nmf_data *data = i / 2 % 2 ? &split.training : &whole;
        assert_ok(sl_nmf_start(data, dimensions[i / 4], random, &factors, &error));
        visit(data, (sl_nmf_options){.network = &network, .lambda = 8, .threads = 1}, &factors);
        sl_factors_free(&factors);
        sl_hold_out_free(&split);
        sl_sparse_free(&network);
        sl_sparse_free(&counts);
    }
}

static void check_descent(const sl_nmf_data *data, sl_nmf_options options, sl_factors *factors)
{
    double last = objective_of(data, &options, factors);
    double first = last;
    sl_error error;

    /* One round is a plain step; more have momentum. */
    for (size_t i = 0; i < 24; i++) {
        options.max_rounds = i < 16 ? 1 : i;
        assert_ok(sl_nmf_fit(data, &options, factors, &error));
        double now = objective_of(data, &options, factors);
        assert_near(factors->objective, now, 1e-5 * first);
        assert_true(now <= last + 1e-6 * first);
        last = now;
    }
    assert_true(last < first / 2);
    for (size_t k = 0; k < factors->dimensions; k++) {
        double mean = 0;
        for (size_t cell = 0; cell < CELLS; cell++) {
            mean += factors->h[cell * factors->stride + k] / CELLS;
        }
        assert_near(mean, 1, 1e-4);
    }
}

static void the_objective_is_the_stated_one_and_never_rises(void **state)
{
    (void)state;
    for_each_problem(check_descent, SL_NMF_MAX_DIMENSIONS);
}

static void check_minimum(const sl_nmf_data *data, sl_nmf_options options, sl_factors *factors)
{
    sl_error error;

    options.max_rounds = 3000;
    assert_ok(sl_nmf_fit(data, &options, factors, &error));
    double least = objective_of(data, &options, factors);
    for (size_t i = 0; i < 2 * GENES * factors->dimensions; i++) {
        float *w = &factors->w[i / 2 % GENES * factors->stride + i / 2 / GENES];
        float kept = *w;
        *w *= i % 2 ? 1.02F : 0.98F;
        assert_true(objective_of(data, &options, factors) > least - 1e-3);
        *w = kept;
    }
}

static void no_change_to_w_improves_a_finished_fit(void **state)
{
    (void)state;
    for_each_problem(check_minimum, 3);
}

static void threads_do_not_change_a_bit(void **state)
{
    (void)state;
    sl_random random = sl_random_stream(1, 0);
    sl_sparse counts = random_counts(1000, 100, &random);
    sl_factors factors[2];
    sl_error error;

    for (sl_nmf_loss loss = SL_NMF_KL; loss <= SL_NMF_EUCLIDEAN; loss++) {
        sl_nmf_data data = {.values = &counts, .loss = loss};
        for (int i = 0; i < 2; i++) {
            sl_nmf_options options = {.lambda = 3, .max_rounds = 5, .threads = 1 + 4 * i};
            assert_ok(sl_nmf_start(&data, 4, random, &factors[i], &error));
            assert_ok(sl_nmf_fit(&data, &options, &factors[i], &error));
        }
        assert_memory_equal(factors[0].w, factors[1].w, 1100 * factors->stride * sizeof(float));
        sl_factors_free(&factors[0]);
        sl_factors_free(&factors[1]);
    }
    sl_sparse_free(&counts);
}

/* With one factor of the genes' means there is nothing to draw the predictions towards. */
static void the_held_out_loss_counts_the_zeros(void **state)
{
    (void)state;
    sl_random random = sl_random_stream(1, 0);
    sl_sparse counts = random_counts(CELLS, GENES, &random);
    sl_hold_out split = {0};
    sl_factors factors;
    sl_error error;
    double expected = 0;
    double loss = 0;

    assert_ok(sl_hold_out_init(&split, &counts, SL_NMF_KL, CELLS, random, &error));
    assert_int_equal(sl_sparse_count(&split.kept) + sl_sparse_count(&split.held),
                     sl_sparse_count(&counts));
    assert_ok(sl_nmf_start(&split.training, 1, random, &factors, &error));
    double total = 0;
    for (size_t gene = 0; gene < GENES; gene++) {
        total += factors.w[gene * factors.stride] = split.means[gene];
    }
    for (size_t gene = 0; gene < GENES; gene++) {
        for (size_t cell = 0; cell < CELLS; cell++) {
            double x = entry(&split.held, cell, gene);
            double p = sl_factors_predict(&factors, cell, gene) + 0.5 * split.means[gene] / total;
            bool held = split.cell_folds[cell] == split.gene_folds[gene];
            expected += held ? (x > 0 ? x * log(x / p) : 0) - x + p : 0;
            assert_true(entry(held ? &split.kept : &split.held, cell, gene) == 0);
        }
    }
    assert_ok(sl_hold_out_loss(&split, &factors, &loss, NULL, &error));
    assert_near(loss, expected, 1e-2);
    sl_factors_free(&factors);
    sl_hold_out_free(&split);
    sl_sparse_free(&counts);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_objective_is_the_stated_one_and_never_rises),
        cmocka_unit_test(no_change_to_w_improves_a_finished_fit),
        cmocka_unit_test(threads_do_not_change_a_bit),
        cmocka_unit_test(the_held_out_loss_counts_the_zeros),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
