/* Telling a small inversion from what resembles one. */
#include "tests/support/support.h"

#include "engine/base/random.h"
#include "engine/strand/read_level/inversion_model.h"

enum { CELLS = 60, READS_PER_COPY = 3 };
static const double BACKGROUND = 0.02, SURE = 4.6;

/* Copies of H1 and H2, and of a paralog on another pair of chromosomes. */
typedef struct {
    double forward[2], inverted[2], elsewhere;
    double carriers; /* the other cells have the reference */
    bool phased;
} stretch;

static void add_reads(sl_inversion_cell *cell, double copies, bool watson, sl_random *random)
{
    for (uint64_t reads = sl_random_poisson(random, copies * READS_PER_COPY); reads > 0; reads--) {
        *(watson != sl_random_chance(random, BACKGROUND) ? &cell->reads.watson
                                                         : &cell->reads.crick) += 1;
    }
}

static sl_inversion_fit fit(stretch planted, uint64_t seed)
{
    sl_random random = sl_random_stream(seed, 0);
    sl_inversion_cell cells[CELLS];

    for (size_t i = 0; i < CELLS; i++) {
        stretch own = (double)i < planted.carriers * CELLS ? planted : (stretch){.forward = {1, 1}};
        cells[i] = (sl_inversion_cell){.cell = i, .h1_watson = 0.5, .background = BACKGROUND};
        for (int homolog = 1; homolog >= 0; homolog--) {
            bool watson = sl_random_chance(&random, 0.5);
            cells[i].watson += watson;
            cells[i].h1_watson = planted.phased ? watson : 0.5;
            add_reads(&cells[i], own.forward[homolog], watson, &random);
            add_reads(&cells[i], own.inverted[homolog], !watson, &random);
            add_reads(&cells[i], own.elsewhere, sl_random_chance(&random, 0.5), &random);
        }
    }
    return sl_fit_inversion(cells, CELLS, 2);
}

static void an_inversion_gets_its_zygosity_and_with_phase_its_homolog(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < 20; seed++) {
        sl_inversion_fit on_h2 =
            fit((stretch){{1, 0}, {0, 1}, .carriers = 1, .phased = true}, seed);
        sl_inversion_fit unphased = fit((stretch){{1, 0}, {0, 1}, .carriers = 1}, seed);
        sl_inversion_fit on_both = fit((stretch){{0, 0}, {1, 1}, .carriers = 1}, seed);
        assert_true(on_h2.best.inverted == 1 && on_h2.best.homolog == 1);
        assert_true(on_h2.to_other_homolog > SURE && on_h2.to_artefact > SURE);
        assert_true(unphased.best.inverted == 1 && unphased.to_artefact > SURE);
        assert_near(unphased.to_other_homolog, 0, 1e-9);
        assert_true(on_both.best.inverted == 2 && on_both.to_artefact > SURE);
        assert_true(on_both.to_other_zygosity > SURE);
    }
}

static void repeats_duplications_and_subclones_are_no_shared_inversion(void **state)
{
    (void)state;
    const stretch others[] = {
        {{1, 1}, .elsewhere = 1, .carriers = 1}, /* a collapsed repeat */
        {{1, 1}, .elsewhere = 9, .carriers = 1},
        {{1, 1}, {1, 1}, .carriers = 1},   /* an inverted paralog beside it */
        {{1, 1}, {1, 0}, .carriers = 1},   /* an inverted duplication */
        {{0, 1}, {1, 0}, .carriers = 0.4}, /* a subclone's inversion */
    };

    for (uint64_t trial = 0; trial < 20 * SL_COUNT_OF(others); trial++) {
        assert_true(fit(others[trial % SL_COUNT_OF(others)], trial).to_artefact < 0);
    }
}

/* Of WWC, inverting one copy gives WCC in two ways and WWW in one. */
static void a_triploid_cell_sums_over_which_copy_is_inverted(void **state)
{
    (void)state;
    sl_inversion_cell cell = {.reads = {.watson = 3}, .watson = 2, .background = 1e-12};
    sl_strand_copies copies = {0, 0};
    double probability = 0;
    double likelihood = 2.0 / 3 * pow(1.0 / 3, 3) + 1.0 / 3;

    assert_near(sl_inversion_in_cell(&cell, 3, (sl_inversion){1, 0}, &copies, &probability),
                log(likelihood / pow(2.0 / 3, 3)), 1e-9);
    assert_true(copies.watson == 3 && copies.crick == 0);
    assert_near(probability, 1.0 / 3 / likelihood, 1e-9);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_inversion_gets_its_zygosity_and_with_phase_its_homolog),
        cmocka_unit_test(repeats_duplications_and_subclones_are_no_shared_inversion),
        cmocka_unit_test(a_triploid_cell_sums_over_which_copy_is_inverted),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
