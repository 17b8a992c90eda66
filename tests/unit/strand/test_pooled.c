/* Plates that hold the cells of several donors, from the reads to the outputs. */
#include "tests/support/tumour.h"

#include <htslib/vcf.h>

enum { DONORS = 3, CELLS = 30 };

static const char *truth, *bams;

static int simulate_plate(void **state)
{
    (void)state;
    truth = test_simulate("strand-sv",
                          "{'format': 'bams', 'donors': 3, 'cells': 30, 'chromosomes': 6, "
                          "'scale': 0.1, 'depth': 80, 'events': 12, 'max_size': 1500000, "
                          "'subclone_fraction': 0}",
                          NULL);
    bams = test_format("'%s/cell001.bam'", truth);
    for (int cell = 2; cell <= CELLS; cell++) {
        bams = test_format("%s, '%s/cell%03d.bam'", bams, truth, cell);
    }
    return 0;
}

/* The name that the result gives to the planted donor. All its good cells must have it. */
static const char *name_of(const char *result, const char *planted)
{
    json_t *true_cells = test_table(truth, "truth_cells.tsv");
    json_t *cells = test_table(result, "cells.tsv");
    const char *name = NULL;
    size_t count = 0;

    for (size_t i = 0; i < CELLS; i++) {
        const json_t *row = json_array_get(true_cells, i);
        if (test_has(row, "donor", planted) && test_has(row, "pass", "1")) {
            name = name ? name : test_text(json_array_get(cells, i), "donor");
            assert_string_equal(test_text(json_array_get(cells, i), "donor"), name);
            count++;
        }
    }
    assert_int_equal(test_count_rows(cells, "donor", name), count);
    return name;
}

static void assert_inherited_variants_are_clonal(const char *result)
{
    json_t *calls = test_table(truth, "truth_calls.tsv");
    json_t *cells = test_table(result, "cells.tsv");
    json_t *events = test_table(result, "events.tsv");

    assert_true(test_count_rows(calls, "clone", "0") > CELLS / 2);
    for (size_t i = 0; i < json_array_size(calls); i++) {
        const json_t *call = json_array_get(calls, i);
        if (test_has(call, "clone", "0")) {
            const json_t *event = test_row_at(events, call);
            const json_t *cell = test_find_row(cells, "cell", test_text(call, "cell"));
            assert_non_null(event);
            assert_string_equal(test_text(event, "donor"), test_text(cell, "donor"));
            assert_true(test_number(event, "cell_fraction") > 0.9);
        }
    }
    assert_int_equal(test_count_rows(test_table(result, "clones.tsv"), "parent", "NA"), DONORS);
}

static void each_donor_is_called_on_its_own(void **state)
{
    (void)state;
    const char *result = test_run("strand-sv", test_format("{'bams': [%s]}", bams), "{}");

    for (int donor = 1; donor <= DONORS; donor++) {
        assert_contains(name_of(result, test_format("person%d", donor)), "donor");
    }
    assert_inherited_variants_are_clonal(result);
    assert_int_equal(json_array_size(test_table(result, "donors.tsv")), DONORS);
    assert_contains(test_read(result, "result.json"), "The cells come from 3 donors");
}

/* Sets `first_allele`, [position], for the person's phased heterozygous SNVs on chr1: 1 where H1
 * has the reference allele, and 2 where it has the other. */
static void read_phase(const char *path, const char *person, char *first_allele)
{
    htsFile *file = hts_open(path, "r");
    bcf_hdr_t *header = bcf_hdr_read(file);
    bcf1_t *record = bcf_init();
    int32_t *alleles = NULL;
    int room = 0;
    size_t column = (size_t)bcf_hdr_id2int(header, BCF_DT_SAMPLE, person);

    assert_int_equal(bcf_hdr_nsamples(header), DONORS);
    while (bcf_read(file, header, record) == 0 && record->rid == 0) {
        assert_int_equal(bcf_get_genotypes(header, record, &alleles, &room), 2 * DONORS);
        const int32_t *own = alleles + 2 * column;
        if (bcf_gt_is_phased(own[1]) && bcf_gt_allele(own[0]) != bcf_gt_allele(own[1])) {
            first_allele[record->pos] = (char)(1 + bcf_gt_allele(own[0]));
        }
    }
    free(alleles);
    bcf_destroy(record);
    bcf_hdr_destroy(header);
    hts_close(file);
}

static void assert_phase_is_planted(const char *result, const char *person)
{
    enum { CHR1_BASES = 25000000 };
    char *planted = calloc(CHR1_BASES, 2);
    char *found = planted + CHR1_BASES;
    double sites = 0;
    double same = 0;

    read_phase(test_format("%s/snvs.vcf.gz", truth), person, planted);
    read_phase(test_format("%s/phased.vcf.gz", result), person, found);
    for (size_t at = 0; at < CHR1_BASES; at++) {
        assert_true(!found[at] || planted[at]);
        sites += found[at] != 0;
        same += found[at] && found[at] == planted[at];
    }
    free(planted);
    assert_true(sites > 500);
    assert_true(fmax(same, sites - same) > 0.96 * sites);
}

static void cells_are_matched_to_a_vcf_and_phased_by_their_own_genotypes(void **state)
{
    (void)state;
    const char *result = test_run(
        "strand-sv", test_format("{'bams': [%s], 'snvs': ['%s/snvs.vcf.gz']}", bams, truth), "{}");

    for (int donor = 1; donor <= DONORS; donor++) {
        const char *person = test_format("person%d", donor);
        assert_string_equal(name_of(result, person), person);
        assert_phase_is_planted(result, person);
    }
    assert_inherited_variants_are_clonal(result);
}

/* The planted VCF without its last sample, and with the first renamed. */
static const char *vcf_of_two(const char *first)
{
    char *text = strdup(test_read(truth, "snvs.vcf.gz"));
    char *to = text;

    require(text, "out of memory");
    for (char *rest = text, *line; (line = strsep(&rest, "\n")) && *line;) {
        size_t length = line[1] == '#' ? strlen(line) : (size_t)(strrchr(line, '\t') - line);
        memmove(to, line, length);
        to += length;
        *to++ = '\n';
    }
    *to = '\0';
    char *name = strstr(text, "person1");
    *name = '\0';
    const char *path =
        test_file("two.vcf", test_format("%s%s%s", text, first, name + strlen("person1"))).path;
    free(text);
    return path;
}

static const char *run_on_cells(const char *vcf, size_t count, const int *cells)
{
    const char *list = test_format("'%s/cell%03d.bam'", truth, cells[0]);

    for (size_t i = 1; i < count; i++) {
        list = test_format("%s, '%s/cell%03d.bam'", list, truth, cells[i]);
    }
    return test_run("strand-sv", test_format("{'bams': [%s], 'snvs': ['%s']}", list, vcf), "{}");
}

static void a_donor_that_the_vcf_lacks_is_found_by_its_alleles(void **state)
{
    (void)state;
    const char *result =
        test_run("strand-sv",
                 test_format("{'bams': [%s], 'snvs': ['%s']}", bams, vcf_of_two("donor1")), "{}");

    assert_string_equal(name_of(result, "person1"), "donor1");
    assert_string_equal(name_of(result, "person2"), "person2");
    assert_string_equal(name_of(result, "person3"), "donor2");
}

/* The donors take the cells in turn, and all reads name their sample "simulated". */
static void a_stray_cell_is_left_out_and_a_sample_swap_is_told(void **state)
{
    (void)state;
    const char *result = run_on_cells(vcf_of_two("simulated"), 6, (int[]){2, 5, 8, 11, 14, 3});
    const json_t *stray = test_find_row(test_table(result, "cells.tsv"), "cell", "cell003");

    assert_string_equal(test_text(stray, "reason"), "fits no single donor");
    assert_contains(test_read(result, "result.json"), "their alleles are those of person2");

    result = run_on_cells(vcf_of_two("simulated"), 5, (int[]){3, 6, 9, 12, 15});
    assert_contains(test_read(result, "result.json"), "alleles are not those of simulated");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_donor_is_called_on_its_own),
        cmocka_unit_test(cells_are_matched_to_a_vcf_and_phased_by_their_own_genotypes),
        cmocka_unit_test(a_donor_that_the_vcf_lacks_is_found_by_its_alleles),
        cmocka_unit_test(a_stray_cell_is_left_out_and_a_sample_swap_is_told),
    };
    return cmocka_run_group_tests(tests, simulate_plate, NULL);
}
