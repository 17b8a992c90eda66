/* The simulated tumour's counts agree with its truth files, and have the noise of real cells. */
#include "tests/support/tumour.h"

#include "engine/execute.h"

enum { BIN = 100000, CELLS = 60, CHROMOSOMES = 23, MAX_BINS = 6200 };
/* Pile-ups have a higher bin factor than this, and no other bin does. */
static const double MAX_BIAS = 2.9;

typedef struct {
    int watson, crick;
    int watson_copies, crick_copies;
} cell_bin;

/* A simulated sample, read back from its files. Only good cells have copies. */
typedef struct {
    const char *folder;
    json_t *cells;
    size_t first_bin[CHROMOSOMES];
    size_t bin_count;
    double bias[MAX_BINS];
    cell_bin bins[CELLS][MAX_BINS];
} sample;

static size_t chromosome_of(const char *name)
{
    return strcmp(name, "chrX") == 0 ? CHROMOSOMES - 1
                                     : strtoul(name + strlen("chr"), NULL, 10) - 1;
}

static size_t cell_of(const json_t *row)
{
    return strtoul(test_text(row, "cell") + strlen("cell"), NULL, 10) - 1;
}

static size_t bin_of(const sample *self, const json_t *row, const char *chrom, const char *position)
{
    return self->first_bin[chromosome_of(test_text(row, chrom))] +
           (size_t)test_number(row, position) / BIN;
}

static bool is_good(const sample *self, size_t cell)
{
    return test_has(json_array_get(self->cells, cell), "pass", "1");
}

static int copies_of(cell_bin bin)
{
    return bin.watson_copies + bin.crick_copies;
}

static void load_bias(sample *self)
{
    json_t *rows = test_table(self->folder, "truth_bias.tsv");

    self->bin_count = json_array_size(rows);
    assert_in_range(self->bin_count, 1, MAX_BINS);
    for (size_t i = 0; i < self->bin_count; i++) {
        const json_t *row = json_array_get(rows, i);
        self->bias[i] = test_number(row, "bias");
        if (test_has(row, "start", "0")) {
            self->first_bin[chromosome_of(test_text(row, "chrom"))] = i;
        }
    }
}

/* The table is too long for test_table. Its rows are in order, and end in the cell, c and w. */
static void load_counts(sample *self)
{
    const char *text = strchr(test_read(self->folder, "counts.tsv.gz"), '\n');

    for (size_t i = 0; i < CELLS * self->bin_count; i++) {
        cell_bin *bin = &self->bins[i / self->bin_count][i % self->bin_count];
        char *rest = NULL;
        for (int tabs = 0; tabs < 5; text++) {
            tabs += *text == '\t';
        }
        bin->crick = (int)strtol(text, &rest, 10);
        bin->watson = (int)strtol(rest, &rest, 10);
        text = rest;
    }
}

static void load_copies(sample *self)
{
    json_t *rows = test_table(self->folder, "truth_karyotypes.tsv.gz");
    size_t next[CELLS] = {0};

    for (size_t i = 0; i < json_array_size(rows); i++) {
        const json_t *row = json_array_get(rows, i);
        size_t cell = cell_of(row);
        assert_int_equal(bin_of(self, row, "chrom", "start"), next[cell]);
        for (size_t end = bin_of(self, row, "chrom", "end"); next[cell] < end; next[cell]++) {
            self->bins[cell][next[cell]].watson_copies = (int)test_number(row, "watson_copies");
            self->bins[cell][next[cell]].crick_copies = (int)test_number(row, "crick_copies");
        }
    }
    for (size_t cell = 0; cell < CELLS; cell++) {
        assert_int_equal(next[cell], is_good(self, cell) ? self->bin_count : 0);
    }
}

static int set_up(void **state)
{
    static sample self;

    self.folder = test_simulate("strand-sv",
                                "{'tumour': true, 'cells': 60, 'scale': 0.2, 'depth': 60, "
                                "'doubled_fraction': 0.1, 'doublets': 2}",
                                NULL);
    self.cells = test_table(self.folder, "truth_cells.tsv");
    load_bias(&self);
    load_counts(&self);
    load_copies(&self);
    *state = &self;
    return 0;
}

/* Zero for a pile-up. */
static double ordinary_bias(const sample *self, size_t bin)
{
    return self->bias[bin] < MAX_BIAS ? self->bias[bin] : 0;
}

static double reads_per_copy(const sample *self, size_t cell)
{
    double reads = 0;
    double copies = 0;

    for (size_t i = 0; i < self->bin_count; i++) {
        cell_bin bin = self->bins[cell][i];
        reads += ordinary_bias(self, i) > 0 ? bin.watson + bin.crick : 0;
        copies += ordinary_bias(self, i) * copies_of(bin);
    }
    return reads / copies;
}

/* Pools the bins of the good cells that have these copies. Gives their reads in units of one copy,
 * and the fraction that is Watson. */
static void measure_state(const sample *self, int watson_copies, int crick_copies, double *depth,
                          double *watson_fraction)
{
    double watson = 0;
    double crick = 0;
    double one_copy = 0;

    for (size_t cell = 0; cell < CELLS; cell++) {
        double unit = is_good(self, cell) ? reads_per_copy(self, cell) : 0;
        for (size_t i = 0; i < self->bin_count && unit > 0; i++) {
            cell_bin bin = self->bins[cell][i];
            if (bin.watson_copies == watson_copies && bin.crick_copies == crick_copies &&
                ordinary_bias(self, i) > 0) {
                watson += bin.watson;
                crick += bin.crick;
                one_copy += unit * self->bias[i];
            }
        }
    }
    *depth = (watson + crick) / one_copy;
    *watson_fraction = watson / (watson + crick);
}

static void depth_and_strand_fraction_follow_the_copies(void **state)
{
    double depth = 0;
    double fraction = 0;

    for (int copies = 1; copies <= 4; copies++) {
        for (int watson = 0; watson <= copies; watson++) {
            measure_state(*state, watson, copies - watson, &depth, &fraction);
            assert_near(depth / copies, 1, 0.05);
            assert_near(fraction, (double)watson / copies, 0.02);
        }
    }
    measure_state(*state, 0, 3, &depth, &fraction);
    assert_near(fraction, 0.0125, 0.002);
    measure_state(*state, 0, 0, &depth, &fraction);
    assert_near(depth / 3, 0.003, 0.001);
}

static void gaps_are_empty_and_have_pileups_of_both_strands_beside_them(void **state)
{
    const sample *self = *state;
    size_t gaps = 0;

    for (size_t i = 1; i < self->bin_count; i++) {
        bool starts_gap = self->bias[i] == 0 && self->bias[i - 1] > 0;
        gaps += starts_gap;
        for (size_t cell = 0; cell < CELLS && self->bias[i] == 0; cell++) {
            const cell_bin *bin = &self->bins[cell][i];
            assert_int_equal(bin->watson + bin->crick, 0);
            if (starts_gap && is_good(self, cell)) {
                assert_true(self->bias[i - 1] > MAX_BIAS);
                assert_near(bin[-1].watson / (double)(bin[-1].watson + bin[-1].crick), 0.5, 0.25);
            }
        }
    }
    assert_int_equal(gaps, CHROMOSOMES);
}

static bool descends(const json_t *clones, const char *clone, const char *ancestor)
{
    while (strcmp(clone, "NA") != 0 && strcmp(clone, ancestor) != 0) {
        clone = test_text(test_find_row(clones, "clone", clone), "parent");
    }
    return strcmp(clone, ancestor) == 0;
}

/* Works out a cell's copies in each bin from its ploidy and the list of changes. */
static void add_up_changes(const sample *self, const json_t *changes, const json_t *clones,
                           const json_t *cell, int copies[MAX_BINS], bool amplified[MAX_BINS])
{
    int stem_factor = test_has(cell, "kind", "doubled") ? 2 : 1;

    for (size_t i = 0; i < self->bin_count; i++) {
        copies[i] = test_has(cell, "kind", "normal") ? 2 : 3 * stem_factor;
        amplified[i] = false;
    }
    for (size_t k = 0; k < json_array_size(changes); k++) {
        const json_t *row = json_array_get(changes, k);
        bool carried = test_has(row, "cell", "NA")
                           ? descends(clones, test_text(cell, "clone"), test_text(row, "clone"))
                           : cell_of(row) == cell_of(cell);
        int change = (int)test_number(row, "copy_change") *
                     (test_has(row, "origin", "clonal") ? stem_factor : 1);
        size_t end = bin_of(self, row, "chrom", "end");
        for (size_t i = bin_of(self, row, "chrom", "start"); carried && i < end; i++) {
            copies[i] += change;
            amplified[i] = amplified[i] || test_has(row, "kind", "amplicon");
        }
    }
}

static void the_changes_add_up_to_each_karyotype(void **state)
{
    static int copies[MAX_BINS];
    static bool amplified[MAX_BINS];
    const sample *self = *state;
    json_t *changes = test_table(self->folder, "truth_changes.tsv");
    json_t *clones = test_table(self->folder, "truth_clones.tsv");

    assert_non_null(test_find_row(changes, "origin", "recurrent"));
    assert_non_null(test_find_row(changes, "origin", "private"));
    assert_non_null(test_find_row(self->cells, "kind", "doubled"));
    assert_non_null(test_find_row(self->cells, "kind", "doublet"));
    for (size_t cell = 0; cell < CELLS; cell++) {
        const json_t *row = json_array_get(self->cells, cell);
        double sum = 0;
        if (!is_good(self, cell)) {
            continue;
        }
        add_up_changes(self, changes, clones, row, copies, amplified);
        for (size_t i = 0; i < self->bin_count; i++) {
            assert_near(copies_of(self->bins[cell][i]), copies[i],
                        amplified[i] ? 0.4 * copies[i] : 0);
            sum += copies_of(self->bins[cell][i]);
        }
        assert_near(test_number(row, "ploidy"), sum / (double)self->bin_count, 0.001);
    }
}

/* The change in Watson minus Crick reads from left to right across one end of a junction. */
static double strand_step(const sample *self, size_t cell, const json_t *junction, int end)
{
    enum { FLANK = 4 };
    size_t at = bin_of(self, junction, end == 1 ? "chrom1" : "chrom2", end == 1 ? "pos1" : "pos2");
    double step = 0;

    for (size_t i = at - FLANK; i < at + FLANK; i++) {
        double excess = (self->bins[cell][i].watson - self->bins[cell][i].crick) / self->bias[i];
        step += ordinary_bias(self, i) == 0 ? 0 : i < at ? -excess : excess;
    }
    return step / FLANK / reads_per_copy(self, cell);
}

/* A piece that is joined in reverse has both its side and its strand reversed, so the steps at the
 * two ends are opposite in every orientation. */
static void the_ends_of_a_junction_segregate_together(void **state)
{
    const sample *self = *state;
    json_t *junctions = test_table(self->folder, "truth_junctions.tsv");
    json_t *clones = test_table(self->folder, "truth_clones.tsv");

    assert_int_equal(json_array_size(junctions), 6);
    for (size_t k = 0; k < json_array_size(junctions); k++) {
        const json_t *junction = json_array_get(junctions, k);
        double product = 0;
        double squares[2] = {0};
        for (size_t cell = 0; cell < CELLS; cell++) {
            const char *clone = test_text(json_array_get(self->cells, cell), "clone");
            if (is_good(self, cell) && descends(clones, clone, test_text(junction, "clone"))) {
                double first = strand_step(self, cell, junction, 1);
                double second = strand_step(self, cell, junction, 2);
                product += first * second;
                squares[0] += first * first;
                squares[1] += second * second;
            }
        }
        assert_near(product / sqrt(squares[0] * squares[1]), -1, 0.25);
    }
}

static void sces_occur_at_the_real_rate_and_change_the_strands(void **state)
{
    const sample *self = *state;
    json_t *sces = test_table(self->folder, "truth_sces.tsv");
    double count = (double)json_array_size(sces);
    double gigabases = 0;
    double visible = 0;

    for (size_t i = 0; i < CELLS * self->bin_count; i++) {
        gigabases += copies_of(self->bins[i / self->bin_count][i % self->bin_count]) * (BIN / 1e9);
    }
    assert_near(count / gigabases, 1.1, 0.3);
    for (size_t k = 0; k < json_array_size(sces); k++) {
        const json_t *row = json_array_get(sces, k);
        const cell_bin *bin = &self->bins[cell_of(row)][bin_of(self, row, "chrom", "position")];
        visible += bin[-1].watson_copies != bin[0].watson_copies;
    }
    assert_near(visible / count, 1, 0.03);
}

/* From the differences between neighbouring bins, which cancel the waves. */
static double variance_over_mean(const sample *self, size_t cell)
{
    double unit = reads_per_copy(self, cell);
    double previous = 0;
    double sum = 0;
    double count = 0;

    for (size_t i = 0; i < self->bin_count; i++) {
        cell_bin bin = self->bins[cell][i];
        double expected = unit * ordinary_bias(self, i) * copies_of(bin);
        if (expected > 0) {
            double residual = (bin.watson + bin.crick - expected) / sqrt(expected);
            sum += pow(residual - previous, 2) / 2;
            count++;
            previous = residual;
        }
    }
    return sum / count;
}

static double sd_of(const double *values, size_t count)
{
    double sum = 0;
    double squares = 0;

    for (size_t i = 0; i < count; i++) {
        sum += values[i];
        squares += values[i] * values[i];
    }
    return sqrt(squares / (double)count - pow(sum / (double)count, 2));
}

/* The standard deviation of the log bin factor, averaged over windows of `width` bins. */
static double bias_sd(const sample *self, size_t width)
{
    double means[MAX_BINS] = {0};
    size_t used = 0;

    for (size_t i = 0; i < self->bin_count; i++) {
        if (ordinary_bias(self, i) > 0) {
            means[used++ / width] += log(self->bias[i]) / (double)width;
        }
    }
    return sd_of(means, used / width);
}

/* The expected values were measured in K562 and HG00733. */
static void the_noise_is_that_of_real_cells(void **state)
{
    const sample *self = *state;
    double log_depths[CELLS];
    size_t good = 0;

    for (size_t cell = 0; cell < CELLS; cell++) {
        if (is_good(self, cell)) {
            double ploidy = test_number(json_array_get(self->cells, cell), "ploidy");
            log_depths[good++] = log(reads_per_copy(self, cell) * ploidy);
            assert_near(variance_over_mean(self, cell), 1.35, 0.45);
        }
    }
    assert_near(sd_of(log_depths, good), 0.4, 0.1);
    assert_near(bias_sd(self, 1), 0.19, 0.02);
    assert_near(bias_sd(self, 10), 0.145, 0.02);
    assert_near(bias_sd(self, 100), 0.1, 0.025);
}

static void one_seed_gives_the_same_files_at_every_ploidy(void **state)
{
    static const char *const FILES[] = {
        "counts.tsv.gz",         "truth_karyotypes.tsv.gz", "truth_cells.tsv",
        "truth_clones.tsv",      "truth_sces.tsv",          "truth_junctions.tsv",
        "truth_derivatives.tsv", "truth_changes.tsv",       "truth_bias.tsv"};

    (void)state;
    for (int ploidy = 1; ploidy <= 4; ploidy++) {
        const char *params =
            test_format("{'tumour': true, 'cells': 8, 'scale': 0.1, 'ploidy': %d}", ploidy);
        const char *first = test_simulate("strand-sv", params, NULL);
        const char *second = test_simulate("strand-sv", params, NULL);
        for (size_t i = 0; i < SL_COUNT_OF(FILES); i++) {
            assert_true(strcmp(test_read(first, FILES[i]), test_read(second, FILES[i])) == 0);
        }
    }
}

static void a_tumour_that_does_not_fit_is_refused(void **state)
{
    static const char *const CASES[][2] = {
        {"{\"tumour\": true, \"chromosomes\": 7}", "at least 8 chromosomes"},
        {"{\"tumour\": true, \"ploidy\": 4, \"doubled_fraction\": 0.1}", "10 copies"},
        {"{\"tumour\": true, \"cells\": 4, \"doublets\": 5}", "5 doublets"}};
    sl_host host = {.folder = test_folder()};
    sl_error error = {0};

    (void)state;
    for (size_t i = 0; i < SL_COUNT_OF(CASES); i++) {
        json_t *params = json_loads(CASES[i][0], 0, NULL);
        json_t *example = NULL;
        assert_fails(sl_simulate("strand-sv", params, &host, &example, &error), SL_USAGE,
                     CASES[i][1]);
        json_decref(params);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(depth_and_strand_fraction_follow_the_copies),
        cmocka_unit_test(gaps_are_empty_and_have_pileups_of_both_strands_beside_them),
        cmocka_unit_test(the_changes_add_up_to_each_karyotype),
        cmocka_unit_test(the_ends_of_a_junction_segregate_together),
        cmocka_unit_test(sces_occur_at_the_real_rate_and_change_the_strands),
        cmocka_unit_test(the_noise_is_that_of_real_cells),
        cmocka_unit_test(one_seed_gives_the_same_files_at_every_ploidy),
        cmocka_unit_test(a_tumour_that_does_not_fit_is_refused),
    };
    return cmocka_run_group_tests(tests, set_up, NULL);
}
