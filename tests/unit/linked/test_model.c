#include "tests/support/support.h"

#include "engine/base/random.h"
#include "engine/linked/crossings.h"
#include "engine/stats/distributions.h"

static sl_molecule_model model_of(double size, double size_shape, double rate, double rate_shape)
{
    sl_molecule_model model = {
        .size_mean = size, .size_shape = size_shape, .rate_mean = rate, .rate_shape = rate_shape};

    sl_model_prepare(&model);
    return model;
}

static void survival_is_the_negative_binomials_with_a_long_tail(void **state)
{
    (void)state;
    sl_molecule_model model = model_of(8000, 1.7, 1e-3, 3);
    double shorter = 0;

    for (int size = 0; size < 60000; size++) {
        shorter += exp(sl_negbin_logpmf(size, 8000, 1.7 / 8001.7));
        if (size % 5000 == 100) {
            assert_near(sl_model_log_survival(&model, size),
                        log(0.95 * (1 - shorter) + 0.05 * exp(-size / 24000.0)), 0.01);
        }
    }
}

/* Nothing maps between 1,000 and 9,000 bases ahead. */
static double exposure_with_hole(const void *context, double distance)
{
    (void)context;
    return fmin(distance, 1000) + fmax(distance - 9000, 0);
}

/* Sums over the molecule's rate and its end. */
static double brute_force(const sl_molecule_model *model, sl_stretch seen, sl_stretch added,
                          sl_tail tail)
{
    enum { RATES = 300, ENDS = 400 };
    double size = seen.length + added.length;
    double with = 0;
    double without = 0;

    for (int i = 0; i < RATES; i++) {
        double rate = (i + 0.5) / RATES * 10 * model->rate_mean;
        double weight = pow(rate / model->rate_mean, model->rate_shape - 1 + seen.pairs) *
                        exp(-rate * (model->rate_shape / model->rate_mean + seen.exposure));
        without += weight * exp(sl_model_log_survival(model, seen.length));
        for (int k = 0; k <= ENDS; k++) {
            double from = tail.length * k / ENDS;
            double to = tail.length * (k + 1) / ENDS;
            double ending = exp(sl_model_log_survival(model, size + from)) -
                            (k < ENDS ? exp(sl_model_log_survival(model, size + to)) : 0);
            double passed = fmin((from + to) / 2, tail.length);
            passed = tail.exposure ? tail.exposure(NULL, passed) : passed;
            with +=
                weight * ending * pow(rate, added.pairs) * exp(-rate * (added.exposure + passed));
        }
    }
    return log(with / without);
}

static void a_sequel_is_integrated_over_rate_and_end(void **state)
{
    (void)state;
    sl_random random = sl_random_stream(1, 0);

    for (int round = 0; round < 24; round++) {
        double rate = 1e-4 + 1e-3 * sl_random_uniform(&random);
        sl_molecule_model model =
            model_of(1e4 + 9e4 * sl_random_uniform(&random), 0.7 + 2 * sl_random_uniform(&random),
                     rate, 2 + 3 * sl_random_uniform(&random));
        double first = 20000 * sl_random_uniform(&random);
        double second = round % 3 ? 20000 * sl_random_uniform(&random) : 0;
        sl_stretch seen = {floor(first * rate), first, 0.9 * first};
        sl_stretch added = {ceil(second * rate), second, 0.8 * second};
        sl_tail tail = {round % 4 ? 40000 : 1500, round % 2 ? exposure_with_hole : NULL, NULL};
        assert_near(sl_model_log_sequel(&model, seen, added, tail),
                    brute_force(&model, seen, added, tail), 0.2);
    }
}

/* Two contigs of 100 kb, fully exposed, with a junction from the middle of one to that of the
 * other.
 */
typedef struct {
    uint32_t exposure[2];
    sl_contig_reads contigs[2];
    sl_linked_library library;
    sl_hypotheses hypotheses;
} scene;

static scene *make_scene(void)
{
    scene *self = calloc(1, sizeof *self);

    require(self, "no memory");
    self->exposure[1] = 100000;
    self->contigs[0] = self->contigs[1] =
        (sl_contig_reads){.exposure = self->exposure, .bin_count = 1};
    self->library.contigs = self->contigs;
    self->library.bin_size = 100000;
    self->library.gap = 10000;
    self->library.model = model_of(50000, 1, 1e-3, 4);
    self->hypotheses = (sl_hypotheses){.library = &self->library,
                                       .reference = {{{0, 1, 0, 50000}, {0, 1, 50000, 50000}}, 2},
                                       .junction = {{{0, 1, 0, 50000}, {1, 1, 50000, 50000}}, 2}};
    for (int level = 0; level < SL_COLLISION_LEVELS; level++) {
        self->hypotheses.log_rates[level] = log(1e-9) + level;
    }
    return self;
}

/* A pair in every kb from 40 kb to the break, and from there to 60 kb on each contig in `beyond`.
 */
static sl_barcode_fit fit_of(const scene *self, const char *beyond, uint8_t haplotype,
                             uint16_t phase_set)
{
    sl_near_fragment fragments[30];
    size_t count = 0;

    for (uint32_t position = 40500; position < 50000; position += 1000) {
        fragments[count++] = (sl_near_fragment){0, position, 0, 100000, .haplotype = 1};
    }
    for (; *beyond; beyond++) {
        for (uint32_t position = 50500; position < 60000; position += 1000) {
            fragments[count++] = (sl_near_fragment){
                (uint32_t)(*beyond - '0'), position, 0, 100000, phase_set, haplotype, false, false};
        }
    }
    return sl_fit_barcode(&self->hypotheses, fragments, count, true);
}

static void a_split_molecule_is_worth_the_collision_that_it_spares(void **state)
{
    (void)state;
    scene *self = make_scene();
    sl_barcode_fit split = fit_of(self, "1", 0, 0);
    sl_barcode_fit unbroken = fit_of(self, "0", 0, 0);
    sl_barcode_fit ended = fit_of(self, "", 0, 0);
    sl_barcode_fit both = fit_of(self, "01", 0, 0);
    double ratio = split.junction[0] - split.reference[0];

    /* A pair at 1e-3 a base against a molecule at 1e-9, and an end at about 1 in 50 pairs. */
    assert_near(ratio, log(1e-3 / 1e-9 * 50), 1.5);
    assert_near(split.junction[1] - split.reference[1], ratio - 1, 1e-3);
    assert_near(unbroken.junction[0] - unbroken.reference[0], log(1e-9 / 1e-3), 0.2);
    assert_near(ended.junction[0], ended.reference[0], 1e-9);
    assert_near(both.junction[0], both.reference[0], 1e-6);
    assert_near(split.extent, 9500, 1e-9);
    assert_true(split.departure > 20 && both.departure == 0 && unbroken.departure == 1);
    free(self);
}

static void haplotypes_are_compared_only_within_a_phase_set(void **state)
{
    (void)state;
    scene *self = make_scene();

    /* A deletion of a few bases, so that the fragments beyond lie on the same contig. */
    self->hypotheses.junction.legs[1] = (sl_leg){0, 1, 50100, 49900};
    double unphased = fit_of(self, "0", 0, 0).junction[0];
    assert_near(fit_of(self, "0", 1, 0).junction[0], unphased, 1e-9);
    assert_near(fit_of(self, "0", 2, 0).junction[0], unphased + log(0.02), 1e-3);
    assert_near(fit_of(self, "0", 2, 1).junction[0], unphased, 1e-9);
    self->hypotheses.junction.legs[1].contig = 1;
    assert_near(fit_of(self, "1", 2, 0).junction[0], fit_of(self, "1", 0, 0).junction[0], 1e-9);
    free(self);
}

/* H1 has 4 junction reads and 16 split molecules; H2 has 5 spanning pairs and 15 unbroken ones. */
static void molecules_add_up_to_the_haplotype_that_carries_the_junction(void **state)
{
    (void)state;
    sl_crossing molecules[40];
    sl_crossings all = {.molecules = {molecules, 40, 40}, .reference = {0, -1e3, -1e3, -1e3, -1e3}};
    sl_end_evidence evidence = {0};

    for (int i = 0; i < 40; i++) {
        molecules[i] = (sl_crossing){.ratios = {i < 4    ? 1
                                                : i < 20 ? 1e6
                                                         : 1e-6},
                                     .departure = 1,
                                     .haplotype = 1 + i / 20,
                                     .has_read = i < 4,
                                     .spans_break = i >= 35};
    }
    assert_int_equal(sl_crossings_judge(&all, &evidence), 0);
    assert_near(evidence.fraction, 0.5, 1e-4);
    assert_near(evidence.log_ratio, log(0.6 / 3) + 16 * log(0.97e6) + 20 * log(0.98), 1e-3);
    assert_near(evidence.carriers[SL_CARRIER_H1][SL_SHARE_ALL],
                20 * log(0.97 * 0.98) + 16 * log(1e6), 1e-3);
    assert_near(evidence.carriers[SL_CARRIER_BOTH][SL_SHARE_HALF], 40 * log(0.5) + 16 * log(1e6),
                1e-3);
    assert_near(evidence.log_departures, 0, 1e-9);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(survival_is_the_negative_binomials_with_a_long_tail),
        cmocka_unit_test(a_sequel_is_integrated_over_rate_and_end),
        cmocka_unit_test(a_split_molecule_is_worth_the_collision_that_it_spares),
        cmocka_unit_test(haplotypes_are_compared_only_within_a_phase_set),
        cmocka_unit_test(molecules_add_up_to_the_haplotype_that_carries_the_junction),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
