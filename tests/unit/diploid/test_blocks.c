#include "tests/support/support.h"

#include "engine/base/names.h"
#include "engine/base/random.h"
#include "engine/diploid/blocks.h"

enum { SITES = 120, MOST_ROWS = 700, LONGEST_ROW = 16 };

static const float SURE = 4.6F;

typedef struct {
    sl_matrix matrix;
    sl_fragment rows[MOST_ROWS];
    sl_allele alleles[MOST_ROWS * LONGEST_ROW];
    sl_neighbours neighbours[SITES];
    sl_phased_site sites[SITES];
} fixture;

static fixture *new_fixture(size_t sites)
{
    static fixture self;

    self.matrix = (sl_matrix){.site_count = sites,
                              .neighbours = self.neighbours,
                              .rows.items = self.rows,
                              .alleles.items = self.alleles};
    for (size_t i = 0; i < sites; i++) {
        self.neighbours[i] = (sl_neighbours){i, i + 1, 1};
    }
    return &self;
}

/* `alleles` holds 0 and 1. Rows must come in the order of their first sites. */
static sl_fragment *add_row(fixture *self, size_t first, const char *alleles, float weight)
{
    sl_matrix *matrix = &self->matrix;
    size_t index = matrix->rows.count++;

    self->rows[index] = (sl_fragment){.first_site = first,
                                      .site_count = strlen(alleles),
                                      .first_allele = matrix->alleles.count,
                                      .reverse = index / 2 % 2,
                                      .next = SL_NONE};
    for (; *alleles; alleles++) {
        self->alleles[matrix->alleles.count++].weight = *alleles == '1' ? weight : -weight;
    }
    return &self->rows[index];
}

static void add_both(fixture *self, size_t first, const char *h1, const char *h2, int times)
{
    for (int i = 0; i < 2 * times; i++) {
        add_row(self, first, i % 2 ? h2 : h1, SURE);
    }
}

static void find_blocks(fixture *self)
{
    sl_error error;
    sl_conflict_graph graph = {0};
    sl_removal removal = {0};
    sl_unlinked_site unlinked[SITES];

    assert_ok(sl_sites_weigh(&self->matrix, unlinked, &error));
    for (size_t i = 0; i < self->matrix.site_count; i++) {
        self->sites[i] = (sl_phased_site){.if_unlinked = unlinked[i].either_strand};
    }
    assert_ok(sl_matrix_conflicts(&self->matrix, &graph, &error));
    assert_ok(
        sl_remove_fragments(&graph, (sl_removal_options){.budget = 100000}, &removal, &error));
    assert_ok(
        sl_blocks_find(&self->matrix, &removal, log(1000), (sl_poller){0}, self->sites, &error));
    sl_removal_free(&removal);
    sl_conflict_graph_free(&graph);
}

static void disagreements_are_weighed_against_agreements(void **state)
{
    (void)state;
    static const struct {
        const char *other;
        float weight;
        bool conflict;
    } cases[] = {
        {"1", 20, false},         {"11", 4.6F, true},      {"11", 2, false},
        {"1100000", 4.6F, false}, {"1111110", 4.6F, true},
    };
    sl_error error;

    for (size_t i = 0; i < SL_COUNT_OF(cases); i++) {
        fixture *self = new_fixture(7);
        sl_conflict_graph graph = {0};
        add_row(self, 0, "0000000", cases[i].weight);
        add_row(self, 0, cases[i].other, cases[i].weight);
        assert_ok(sl_matrix_conflicts(&self->matrix, &graph, &error));
        assert_int_equal(graph.first[1], cases[i].conflict);
        sl_conflict_graph_free(&graph);
    }
}

/* Each tenth site is false, and no read passes from the first half to the second. */
static void plant_rows(fixture *self, sl_random *random, const bool *h1)
{
    for (size_t i = 0; i < 5 * (size_t)SITES; i++) {
        size_t first = i / 5;
        size_t length = 2 + sl_random_below(random, 12);
        size_t end = SL_MIN(first + length, first < SITES / 2 ? SITES / 2 : SITES);
        bool second = sl_random_chance(random, 0.5);
        char alleles[LONGEST_ROW] = {0};
        for (size_t site = first; site < end; site++) {
            second ^= sl_random_chance(random, 0.004);
            bool allele = site % 10 == 5 ? sl_random_chance(random, 0.3)
                                         : (h1[site] != second) != sl_random_chance(random, 0.04);
            alleles[site - first] = allele ? '1' : '0';
        }
        add_row(self, first, alleles, 3.2F);
    }
}

static void planted_haplotypes_are_found_through_errors_chimeras_and_false_sites(void **state)
{
    (void)state;

    for (uint64_t seed = 0; seed < 20; seed++) {
        sl_random random = sl_random_stream(seed, 0);
        fixture *self = new_fixture(SITES);
        bool h1[SITES];
        for (size_t site = 0; site < SITES; site++) {
            h1[site] = sl_random_chance(&random, 0.5);
        }
        plant_rows(self, &random, h1);
        find_blocks(self);
        size_t phased = 0;
        for (size_t site = 0; site < SITES; site++) {
            size_t anchor = site < SITES / 2 ? SITES / 4 : SITES * 3 / 4;
            if (self->sites[site].block == self->sites[anchor].block) {
                require(site % 10 != 5, "the false site %zu is phased", site);
                assert_int_equal(self->sites[site].sign == self->sites[anchor].sign,
                                 h1[site] == h1[anchor]);
                phased++;
            }
        }
        assert_true(phased >= SITES * 9 / 10 - 6);
        assert_int_not_equal(self->sites[SITES / 4].block, self->sites[SITES * 3 / 4].block);
    }
}

static void one_read_links_no_blocks_nor_do_reads_that_disagree(void **state)
{
    (void)state;
    static const struct {
        int same, opposite;
        bool joined;
    } cases[] = {{1, 0, false}, {2, 0, true}, {0, 2, true}, {6, 3, false}, {9, 1, true}};

    for (size_t i = 0; i < SL_COUNT_OF(cases); i++) {
        fixture *self = new_fixture(8);
        add_both(self, 0, "0000", "1111", 12);
        for (int k = 0; k < cases[i].same + cases[i].opposite; k++) {
            add_row(self, 0, k < cases[i].same ? "00000000" : "00001111", SURE);
        }
        add_both(self, 4, "0000", "1111", 12);
        find_blocks(self);
        assert_int_equal(self->sites[0].block, self->sites[3].block);
        assert_int_equal(self->sites[0].block == self->sites[7].block, cases[i].joined);
        assert_true(!cases[i].joined ||
                    (self->sites[0].sign == self->sites[7].sign) == (cases[i].same > 0));
    }
}

static void snps_too_sparse_for_any_conflict_are_linked(void **state)
{
    (void)state;
    fixture *self = new_fixture(6);

    /* Reads of opposite haplotypes share one site at most. */
    for (size_t site = 0; site < 5; site++) {
        for (int i = 0; i < 8; i++) {
            add_row(self, site, "01", SURE);
        }
    }
    find_blocks(self);
    for (size_t site = 1; site < 4; site++) {
        assert_int_equal(self->sites[site].block, self->sites[site + 1].block);
        assert_int_equal(self->sites[site].sign, -self->sites[site + 1].sign);
    }
}

/* Split reads join two contigs' blocks only if they leave and enter at the same sites. */
static void chimeras_at_different_places_do_not_add_up(void **state)
{
    (void)state;

    for (int together = 0; together < 2; together++) {
        fixture *self = new_fixture(12);
        sl_fragment *parts[2];
        add_both(self, 0, "000000", "111111", 8);
        parts[0] = add_row(self, 0, together ? "000000" : "000", SURE);
        parts[1] = add_row(self, 3, "000", SURE);
        add_both(self, 6, "000000", "111111", 8);
        for (int i = 0; i < 2; i++) {
            parts[i]->next = self->matrix.rows.count;
            parts[i]->reverse = add_row(self, 6, "111", SURE)->reverse = false;
        }
        find_blocks(self);
        assert_int_equal(self->sites[0].block == self->sites[11].block, together);
        assert_true(!together || self->sites[0].sign != self->sites[11].sign);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(disagreements_are_weighed_against_agreements),
        cmocka_unit_test(planted_haplotypes_are_found_through_errors_chimeras_and_false_sites),
        cmocka_unit_test(one_read_links_no_blocks_nor_do_reads_that_disagree),
        cmocka_unit_test(snps_too_sparse_for_any_conflict_are_linked),
        cmocka_unit_test(chimeras_at_different_places_do_not_add_up),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
