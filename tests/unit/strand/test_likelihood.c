#include "tests/support/support.h"

#include "engine/base/random.h"
#include "engine/stats/distributions.h"
#include "engine/strand/copies/copy_number.h"
#include "engine/strand/variants/likelihood.h"

static const sl_copies REF = {{1, 1}, {0, 0}};
static const sl_copies DEL_H2 = {{1, 0}, {0, 0}};
static const sl_copies INV_H2 = {{1, 0}, {0, 1}};
static const sl_copies INV_HOM = {{0, 0}, {1, 1}};

/* Of a diploid cell with 40 reads a copy. */
static double log_likelihood(sl_piece piece, sl_variant_id variant)
{
    sl_variant_model model;
    sl_evidence evidence = {.per_copy = 40, .noise = piece.noise};
    double depth[SL_COPY_NUMBERS];

    piece.usual = 80;
    sl_variant_model_init(&model, 2, true, 0);
    sl_evidence_add(&evidence, &model, &piece);
    sl_evidence_depth(&model, &evidence, 1, depth);
    return evidence.split[variant] + depth[model.copy_number[variant]];
}

static const char *best_name(sl_piece piece)
{
    int best = SL_REFERENCE;

    for (int variant = 1; variant < SL_VARIANTS; variant++) {
        double score = log_likelihood(piece, variant) + sl_variant_log_prior(variant);
        best = score > log_likelihood(piece, best) + sl_variant_log_prior(best) ? variant : best;
    }
    return sl_variant_name(best);
}

/* Where the total is as expected, and there are no waves, the model is the thesis's exactly. */
static void total_and_split_are_two_negative_binomials(void **state)
{
    (void)state;
    sl_piece piece = {{55, 25}, .watson = 1, .h1_watson = 1, .noise = 2, .background = 0.02};
    double orders = sl_log_gamma(81) - sl_log_gamma(56) - sl_log_gamma(26);

    assert_near(log_likelihood(piece, sl_variant_of(REF)) + orders,
                sl_negbin_logpmf(55, 40, 0.5) + sl_negbin_logpmf(25, 40, 0.5), 1e-9);
    assert_near(log_likelihood(piece, sl_variant_of(INV_H2)) + orders,
                sl_negbin_logpmf(55, 78.4, 0.5) + sl_negbin_logpmf(25, 1.6, 0.5), 1e-9);
}

/* Figure 3.1 of the thesis: a cell whose H1 is Watson, with each variant on H2. */
static void each_signature_is_called_as_in_the_thesis(void **state)
{
    (void)state;
    const struct {
        sl_strand_reads reads;
        double tags[2][2];
        const char *name;
    } cases[] = {{{40, 40}, {{0, 4}, {4, 0}}, "ref"},     {{40, 1}, {{0, 0}, {4, 0}}, "del_h2"},
                 {{40, 80}, {{0, 8}, {4, 0}}, "dup_h2"},  {{80, 1}, {{0, 0}, {4, 4}}, "inv_h2"},
                 {{80, 40}, {{0, 4}, {4, 4}}, "idup_h2"}, {{40, 40}, {{4, 0}, {0, 4}}, "inv_hom"}};

    for (size_t i = 0; i < SL_COUNT_OF(cases); i++) {
        sl_piece piece = {cases[i].reads, .watson = 1, .h1_watson = 1, .noise = 1.2,
                          .background = 0.02};
        memcpy(piece.tags, cases[i].tags, sizeof piece.tags);
        assert_string_equal(best_name(piece), cases[i].name);
    }
}

static void an_unknown_phase_averages_both_orientations(void **state)
{
    (void)state;
    sl_piece piece = {{38, 2}, .watson = 1, .noise = 1.5, .background = 0.02};
    double as_cw = log_likelihood(piece, sl_variant_of(DEL_H2));

    piece.h1_watson = 1;
    double as_wc = log_likelihood(piece, sl_variant_of(DEL_H2));
    piece.h1_watson = 0.3;
    assert_near(log_likelihood(piece, sl_variant_of(DEL_H2)),
                log(0.3 * exp(as_wc) + 0.7 * exp(as_cw)), 1e-9);
    assert_near(log_likelihood(piece, sl_variant_of(INV_HOM)), log_likelihood(piece, SL_REFERENCE),
                1e-9);
}

static void copy_number_intervals_hold_the_truth_19_times_in_20(void **state)
{
    (void)state;
    const double truths[] = {3, 17, 440};
    sl_random random = sl_random_stream(1, 0);

    for (size_t i = 0; i < SL_COUNT_OF(truths); i++) {
        double held = 0;
        for (int trial = 0; trial < 2000; trial++) {
            double mean = truths[i] * 30 * (1 + 0.05 * sl_random_normal(&random));
            sl_copy_number found =
                sl_estimate_copy_number((double)sl_random_negbin(&random, mean, 0.5), 30, 2, 0.05);
            held += found.low <= truths[i] && truths[i] <= found.high;
        }
        assert_near(held / 2000, 0.95, 0.015);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(total_and_split_are_two_negative_binomials),
        cmocka_unit_test(each_signature_is_called_as_in_the_thesis),
        cmocka_unit_test(an_unknown_phase_averages_both_orientations),
        cmocka_unit_test(copy_number_intervals_hold_the_truth_19_times_in_20),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
