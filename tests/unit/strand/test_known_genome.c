/* What strand-sv does with bands and genes. */
#include "tests/support/tumour.h"

#include "engine/base/random.h"

typedef struct {
    const char *inputs;
    const json_t *loss; /* a clonal one, of a few megabases */
} sample;

static int set_up(void **state)
{
    static sample self;

    test_simulate(
        "strand-sv",
        "{'cells': 30, 'scale': 0.3, 'chromosomes': 10, 'min_size': 1500000, 'max_size': 3000000}",
        &self.inputs);
    self.loss = test_find_row(test_table(test_run("strand-sv", self.inputs, "{}"), "events.tsv"),
                              "sv_call_name", "del_h1");
    assert_non_null(self.loss);
    *state = &self;
    return 0;
}

static const char *run_with(const sample *self, const char *role, const char *text)
{
    const char *path = test_file("table.txt", text).path;

    return test_run("strand-sv",
                    test_format("{'%s': ['%s'], %s", role, path, strchr(self->inputs, '{') + 1),
                    "{}");
}

/* A table of bands in which the loss is one band, with that stain. */
static const char *band_on_loss(const sample *self, const char *stain)
{
    return test_format("%s\t%s\t%s\tq11\t%s\n", test_text(self->loss, "chrom"),
                       test_text(self->loss, "start"), test_text(self->loss, "end"), stain);
}

static void a_call_in_a_centromere_is_filtered_with_that_reason(void **state)
{
    const sample *self = *state;
    const char *result = run_with(self, "bands", band_on_loss(self, "acen"));
    const json_t *filtered = test_row_at(test_table(result, "filtered_events.tsv"), self->loss);

    assert_null(test_row_at(test_table(result, "events.tsv"), self->loss));
    assert_non_null(filtered);
    assert_string_equal(test_text(filtered, "reason"), "in a centromere");
}

static void a_variable_band_that_reads_cover_is_called_as_usual(void **state)
{
    const sample *self = *state;

    assert_non_null(test_row_at(
        test_table(run_with(self, "bands", band_on_loss(self, "gvar")), "events.tsv"), self->loss));
}

/* The loss's label, where eight genes with this prefix and a number lie along it. */
static const char *label_among(const sample *self, const char *prefix)
{
    double start = test_number(self->loss, "start");
    double step = (test_number(self->loss, "end") - start) / 8;
    const char *genes = "gene\tchrom\tstart\tend\n";

    for (int i = 0; i < 8; i++) {
        genes =
            test_format("%s%s%d\t%s\t%.0f\t%.0f\n", genes, prefix, i + 1,
                        test_text(self->loss, "chrom"), start + i * step, start + i * step + 500);
    }
    return test_text(
        test_row_at(test_table(run_with(self, "genes", genes), "events.tsv"), self->loss), "label");
}

static void a_loss_among_immunoglobulin_segments_is_labelled(void **state)
{
    assert_string_equal(label_among(*state, "IGHV3-"), "V(D)J");
    assert_string_equal(label_among(*state, "TRAF"), "NA");
}

/* Twelve cells of ten chromosomes. */
static const char *result_with(int x_copies, int y_copies)
{
    const char *names[] = {"1", "2", "3", "4", "5", "6", "7", "8", "X", "Y"};
    const char *path = test_path(test_format("sex%d.tsv", x_copies));
    FILE *file = fopen(path, "w");
    sl_random random = sl_random_stream(1, 0);

    fprintf(file, "chrom\tstart\tend\tcell\tc\tw\n");
    for (int i = 0; i < 12 * 10; i++) {
        int copies = i % 10 == 8 ? x_copies : i % 10 == 9 ? y_copies : 2;
        int watson = 0;
        for (int copy = 0; copy < copies; copy++) {
            watson += sl_random_chance(&random, 0.5);
        }
        for (int bin = 0; bin < 120; bin++) {
            fprintf(file, "chr%s\t%d\t%d\tc%d\t%d\t%d\n", names[i % 10], bin * 100000,
                    (bin + 1) * 100000, i / 10, 20 * (copies - watson), 20 * watson);
        }
    }
    assert_int_equal(fclose(file), 0);
    return test_read(test_run("strand-sv", test_format("{'counts': ['%s']}", path), "{}"),
                     "result.json");
}

static void sex_chromosomes_give_the_sex_and_no_warning(void **state)
{
    (void)state;
    const char *woman = result_with(2, 0);
    const char *man = result_with(1, 1);

    assert_contains(woman, "\"sex\": \"female\"");
    assert_null(strstr(woman, "next to no reads, or"));
    assert_contains(man, "\"sex\": \"male\"");
    assert_null(strstr(man, "but differs on"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_call_in_a_centromere_is_filtered_with_that_reason),
        cmocka_unit_test(a_variable_band_that_reads_cover_is_called_as_usual),
        cmocka_unit_test(a_loss_among_immunoglobulin_segments_is_labelled),
        cmocka_unit_test(sex_chromosomes_give_the_sex_and_no_warning),
    };
    return cmocka_run_group_tests(tests, set_up, NULL);
}
