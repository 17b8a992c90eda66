#include "tests/support/support.h"

#include "engine/snv/chain.h"
#include "tests/support/trees.h"

enum { MOST = 7, NODES = 2 * MOST, MOST_WAYS = 2 * NODES * NODES };

static const double shares[SL_HISTORIES] = {0, 0.1, 0.05, 0.15, 0.3, 0.1, 0.25, 0.05};

typedef struct {
    sl_snv_placement placement;
    int states[MOST];
    double prior, weight;
} way;

typedef struct {
    sl_tree tree;
    float states[MOST][SL_GENOTYPES];
    sl_snv_leaves leaves;
    way ways[MOST_WAYS];
    size_t count;
    double total;
} problem;

static void add_way(problem *self, sl_snv_history history, uint32_t gain, uint32_t loss, int after)
{
    const sl_tree *tree = &self->tree;
    way *added = &self->ways[self->count++];
    uint64_t carriers = test_clade(tree, gain == SL_NO_NODE ? tree->root : gain);
    uint64_t losers = loss == SL_NO_NODE ? 0 : test_clade(tree, loss);
    int genotype = 1 + (history == SL_TRUNK_HOMOZYGOUS || history == SL_BRANCH_HOMOZYGOUS);

    added->placement = (sl_snv_placement){history, gain, loss, after};
    added->prior = (gain == SL_NO_NODE ? 1 : tree->nodes[gain].length) *
                   (loss == SL_NO_NODE ? 1 : tree->nodes[loss].length);
    for (size_t cell = 0; cell < tree->leaves; cell++) {
        added->states[cell] = losers >> cell & 1 ? after : (int)(carriers >> cell & 1) * genotype;
    }
}

static void list_ways(problem *self)
{
    const sl_tree *tree = &self->tree;

    add_way(self, SL_TRUNK, SL_NO_NODE, SL_NO_NODE, 0);
    add_way(self, SL_TRUNK_HOMOZYGOUS, SL_NO_NODE, SL_NO_NODE, 0);
    for (uint32_t gain = 0; gain < tree->size; gain++) {
        add_way(self, SL_BRANCH, gain, SL_NO_NODE, 0);
        add_way(self, SL_BRANCH_HOMOZYGOUS, gain, SL_NO_NODE, 0);
        for (uint32_t loss = (uint32_t)tree->leaves; loss < tree->size; loss++) {
            bool below = loss != gain && !(test_clade(tree, loss) & ~test_clade(tree, gain));
            for (int after = 0; after <= SL_HOMOZYGOUS && below; after += 2) {
                add_way(self, SL_BRANCH_THEN_LOSS, gain, loss, after);
                if (gain == tree->root) {
                    add_way(self, SL_TRUNK_THEN_LOSS, SL_NO_NODE, loss, after);
                }
            }
        }
    }
}

static void make_problem(problem *self, size_t cells, sl_random *random)
{
    double priors[SL_HISTORIES] = {0};

    *self = (problem){.tree = test_random_tree(cells, random)};
    self->leaves = (sl_snv_leaves){self->states, -1.5 * (double)cells, -2.0 * (double)cells, 3};
    for (size_t i = 0; i < cells * SL_GENOTYPES; i++) {
        self->states[i / SL_GENOTYPES][i % SL_GENOTYPES] = (float)pow(sl_random_uniform(random), 2);
    }
    list_ways(self);
    for (size_t i = 0; i < self->count; i++) {
        priors[self->ways[i].placement.history] += self->ways[i].prior;
    }
    self->total = exp(self->leaves.log_none) + exp(self->leaves.log_off_tree);
    for (size_t i = 0; i < self->count; i++) {
        way *one = &self->ways[i];
        sl_snv_history history = one->placement.history;
        one->weight = shares[history] * one->prior / priors[history];
        one->weight *= one->placement.gain == SL_NO_NODE ? self->leaves.trunk_odds : 1;
        for (size_t cell = 0; cell < cells; cell++) {
            one->weight *= self->states[cell][one->states[cell]];
        }
        self->total += one->weight;
    }
}

/* Takes every way's share out of the posterior, which must then be empty. */
static void check_posterior(const problem *self, sl_snv_posterior *found)
{
    found->histories[SL_NO_SNV] -= exp(self->leaves.log_none) / self->total;
    found->histories[SL_OFF_TREE] -= exp(self->leaves.log_off_tree) / self->total;
    for (size_t i = 0; i < self->count; i++) {
        const way *one = &self->ways[i];
        double share = one->weight / self->total;
        found->histories[one->placement.history] -= share;
        if (one->placement.gain != SL_NO_NODE) {
            found->gains[one->placement.gain] -= share;
        }
        if (one->placement.loss != SL_NO_NODE) {
            found->losses[one->placement.loss][one->placement.after_loss / 2] -= share;
        }
        for (size_t cell = 0; cell < self->tree.leaves; cell++) {
            found->states[cell][one->states[cell]] -= share;
        }
    }
    for (int history = 0; history < SL_HISTORIES; history++) {
        assert_near(found->histories[history], 0, 1e-10);
    }
    for (size_t node = 0; node < self->tree.size; node++) {
        const double *states = found->states[node % self->tree.leaves];
        assert_near(fabs(states[0]) + fabs(states[1]) + fabs(states[2]), 0, 1e-10);
        assert_near(found->gains[node], 0, 1e-10);
        assert_near(fabs(found->losses[node][0]) + fabs(found->losses[node][1]), 0, 1e-10);
    }
}

static void the_sum_over_placements_equals_their_enumeration(void **state)
{
    (void)state;
    sl_error error;
    sl_random random = sl_random_stream(1, 0);
    sl_snv_partial partials[2][NODES];
    static problem self;

    for (size_t trial = 0; trial < 10 * (size_t)MOST; trial++) {
        sl_snv_sums sums = {.partials = partials[0], .flows = partials[1]};
        sl_snv_prior prior = {0};
        sl_snv_posterior posterior;
        make_problem(&self, 1 + trial % MOST, &random);
        assert_ok(sl_snv_prior_set(&prior, &self.tree, shares, &error));
        assert_ok(sl_snv_posterior_init(&posterior, self.tree.leaves, &error));
        sl_snv_sum_placements(&prior, &self.leaves, &sums);
        assert_near(sums.log_likelihood, log(self.total), 1e-10);
        sl_snv_share_out(&prior, &sums, &posterior);
        check_posterior(&self, &posterior);
        sl_snv_posterior_free(&posterior);
        sl_snv_prior_free(&prior);
        sl_tree_free(&self.tree);
    }
}

static void placements_are_drawn_by_their_probability(void **state)
{
    (void)state;
    enum { DRAWS = 20000 };
    sl_error error;
    sl_random random = sl_random_stream(2, 0);
    sl_snv_partial partials[NODES];
    sl_snv_sums sums = {.partials = partials};
    sl_snv_prior prior = {0};
    double counts[MOST_WAYS] = {0};
    static problem self;

    make_problem(&self, 5, &random);
    assert_ok(sl_snv_prior_set(&prior, &self.tree, shares, &error));
    sl_snv_sum_placements(&prior, &self.leaves, &sums);
    for (int draw = 0; draw < DRAWS; draw++) {
        sl_snv_placement drawn = sl_snv_draw_placement(&prior, &sums, &random);
        for (size_t i = 0; i < self.count; i++) {
            counts[i] += memcmp(&drawn, &self.ways[i].placement, sizeof drawn) == 0;
        }
    }
    for (size_t i = 0; i < self.count; i++) {
        double expected = DRAWS * self.ways[i].weight / self.total;
        assert_near(counts[i], expected, 4 * sqrt(expected) + 2);
    }
    sl_snv_prior_free(&prior);
    sl_tree_free(&self.tree);
}

static void thousands_of_cells_do_not_underflow(void **state)
{
    (void)state;
    enum { CELLS = 3000 };
    static float states[CELLS][SL_GENOTYPES];
    static sl_snv_partial partials[2 * CELLS];
    sl_error error;
    sl_random random = sl_random_stream(3, 0);
    sl_tree tree = test_random_tree(CELLS, &random);
    sl_snv_sums sums = {.partials = partials};
    sl_snv_prior prior = {0};
    const double only_trunk[SL_HISTORIES] = {[SL_TRUNK] = 1};

    for (size_t cell = 0; cell < CELLS; cell++) {
        memcpy(states[cell], (float[]){0x1p-60F, 0x1p-5F, 0x1p-50F}, sizeof *states);
    }
    assert_ok(sl_snv_prior_set(&prior, &tree, only_trunk, &error));
    sl_snv_sum_placements(&prior, &(sl_snv_leaves){states, -1e6, -1e6, 1}, &sums);
    assert_near(sums.log_likelihood, -5 * CELLS * log(2), 1e-6);
    assert_near(sums.top[SL_TRUNK], 1, 1e-12);
    sl_snv_prior_free(&prior);
    sl_tree_free(&tree);
}

enum { FEW = 4, FEW_NODES = 2 * FEW - 1, SITES = 3, SHAPES = 1 << (1 << FEW) };

static size_t shape_of(const sl_tree *tree)
{
    size_t shape = 0;

    for (uint32_t node = 0; node < tree->size; node++) {
        shape |= (size_t)1 << test_clade(tree, node);
    }
    return shape;
}

/* Summed over each site's branch, with the lengths integrated out: that leaves the factorial of
 * each branch's count of sites. */
static double tree_weight(const sl_tree *tree, float states[SITES][FEW][SL_GENOTYPES])
{
    double sum = 0;

    for (int choice = 0; choice < FEW_NODES * FEW_NODES * FEW_NODES; choice++) {
        int counts[FEW_NODES] = {0};
        double weight = 1;
        for (int site = 0, rest = choice; site < SITES; site++, rest /= FEW_NODES) {
            uint64_t clade = test_clade(tree, (uint32_t)(rest % FEW_NODES));
            weight *= ++counts[rest % FEW_NODES];
            for (int cell = 0; cell < FEW; cell++) {
                weight *= states[site][cell][clade >> cell & 1];
            }
        }
        sum += weight;
    }
    return sum;
}

static void a_chain_visits_trees_by_their_posterior(void **state)
{
    (void)state;
    enum { SWEEPS = 30000 };
    static const float carrier[SITES][FEW] = {{8, 8, 0.2F, 1}, {5, 0.3F, 6, 0.1F}, {4, 9, 3, 0.2F}};
    static const double only_branches[SL_HISTORIES] = {[SL_BRANCH] = 1};
    static double visits[SHAPES];
    static double weights[SHAPES];
    sl_error error;
    float states[SITES][FEW][SL_GENOTYPES];
    sl_snv_leaves sites[SITES];
    sl_snv_chain chain = {.random = sl_random_stream(4, 0)};
    double total = 0;
    int seen = 0;

    for (int site = 0; site < SITES; site++) {
        for (int cell = 0; cell < FEW; cell++) {
            memcpy(states[site][cell], (float[]){0.1F, carrier[site][cell] / 10, 1},
                   sizeof **states);
        }
        sites[site] = (sl_snv_leaves){states[site], -1e3, -1e3, 1};
    }
    chain.tree = test_random_tree(FEW, &chain.random);
    assert_ok(sl_snv_chain_use(&chain, (sl_snv_panel){sites, SITES, only_branches}, &error));
    for (int sweep = 0; sweep < SWEEPS; sweep++) {
        assert_ok(sl_snv_chain_sweep(&chain, false, NULL, &error));
        size_t shape = shape_of(&chain.tree);
        if (visits[shape]++ == 0) {
            total += weights[shape] = tree_weight(&chain.tree, states);
            seen++;
        }
    }
    assert_int_equal(seen, 15);
    for (size_t shape = 0; shape < SHAPES; shape++) {
        assert_near(visits[shape] / SWEEPS, weights[shape] / total, 0.012);
    }
    sl_snv_chain_free(&chain);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_sum_over_placements_equals_their_enumeration),
        cmocka_unit_test(placements_are_drawn_by_their_probability),
        cmocka_unit_test(thousands_of_cells_do_not_underflow),
        cmocka_unit_test(a_chain_visits_trees_by_their_posterior),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
