/* Simulated reads, against the planted haplotypes. */
#include "tests/support/strand.h"

#include <htslib/vcf.h>
#include <unistd.h>

#include "engine/formats/alignments.h"

enum { CELLS = 24, MOST_SITES = 20000, SNV_SPACING = 1250 };

static const char *truth;

static int simulate(void **unused)
{
    (void)unused;
    truth =
        test_simulate("strand-sv",
                      "{'format': 'bams', 'cells': 24, 'chromosomes': 1, 'scale': 0.1, 'depth': 70,"
                      " 'events': 5, 'max_size': 1200000}",
                      NULL);
    return 0;
}

static const char *inputs_with(const char *more, bool keep_md)
{
    const char *list = "";

    for (int cell = 1; cell <= CELLS; cell++) {
        const char *path = test_format("%s/cell%03d.bam", truth, cell);
        list = test_format("%s%s'%s'", list, cell > 1 ? ", " : "",
                           keep_md ? path : test_convert(path, "c.bam", "wb1", NULL, false));
    }
    return test_format("{'bams': [%s]%s}", list, more);
}

static const char *role(const char *name, const char *path)
{
    return test_format(", '%s': ['%s']", name, path);
}

typedef struct {
    int64_t position;
    char on_h1;
} site;

/* Through htslib, which also checks the file's form. Returns the number of phased sites. */
static size_t read_phased(const char *folder, const char *file, site *sites)
{
    htsFile *handle = hts_open(test_format("%s/%s", folder, file), "r");
    bcf_hdr_t *header = bcf_hdr_read(handle);
    bcf1_t *record = bcf_init();
    int32_t *genotype = NULL;
    int room = 0;
    size_t count = 0;

    while (bcf_read(handle, header, record) == 0) {
        bcf_unpack(record, BCF_UN_STR);
        require(record->errcode == 0 && bcf_get_genotypes(header, record, &genotype, &room) == 2,
                "a bad record");
        if (bcf_gt_is_phased(genotype[1])) {
            sites[record->pos / SNV_SPACING] =
                (site){record->pos, record->d.allele[bcf_gt_allele(genotype[0])][0]};
            count++;
        }
    }
    free(genotype);
    bcf_destroy(record);
    bcf_hdr_destroy(header);
    hts_close(handle);
    return count;
}

/* Checks the phased SNVs and returns whether H1 is the planted H1. */
static bool expect_haplotypes(const char *folder, size_t least)
{
    static site planted[MOST_SITES];
    static site found[MOST_SITES];
    double alike = 0;
    double opposite = 0;

    memset(found, 0, sizeof found);
    read_phased(truth, "snvs.vcf.gz", planted);
    size_t count = read_phased(folder, "phased.vcf.gz", found);
    for (size_t i = 0; i < MOST_SITES; i++) {
        if (found[i].on_h1 && found[i].position == planted[i].position) {
            *(found[i].on_h1 == planted[i].on_h1 ? &alike : &opposite) += 1;
        }
    }
    require(count >= least, "only %zu SNVs are phased", count);
    assert_true(fmax(alike, opposite) > 0.97 * (double)count);
    return alike > opposite;
}

static void given_snvs_are_phased_and_calls_lie_on_the_planted_homolog(void **state)
{
    (void)state;
    const char *folder = test_run(
        "strand-sv", inputs_with(role("snvs", test_format("%s/snvs.vcf.gz", truth)), true), "{}");
    bool as_planted = expect_haplotypes(folder, 8000);
    json_t *planted = test_table(truth, "truth_calls.tsv");
    json_t *calls = test_table(folder, "sv_calls.tsv");

    for (size_t i = 0; i < json_array_size(planted) && !as_planted; i++) {
        const char *name = test_text(json_array_get(planted, i), "sv_call_name");
        size_t last = strlen(name) - 1;
        if (name[last] != 'm') {
            json_object_set_new(json_array_get(planted, i), "sv_call_name",
                                json_sprintf("%.*s%c", (int)last, name, '1' + '2' - name[last]));
        }
    }
    assert_true(test_share_covered(calls, planted, SIZE_MAX) > 0.97);
    assert_true(test_share_covered(planted, calls, SIZE_MAX) > 0.95);
    assert_null(test_find_row(calls, "phased", "0"));
}

static void snvs_are_found_in_the_reads_with_or_without_md_tags(void **state)
{
    (void)state;
    expect_haplotypes(test_run("strand-sv", inputs_with("", true), "{}"), 1500);
    const char *folder = test_run("strand-sv", inputs_with("", false), "{}");
    expect_haplotypes(folder, 400);
    assert_contains(test_read(folder, "phased.vcf.gz"), "\tNOREF\t");
}

/* The planted SNVs, without genotypes and moved by `shift`. */
static const char *sites_only(int shift)
{
    char *copy = strdup(test_read(truth, "snvs.vcf.gz"));
    const char *path = test_path(test_format("sites%d.vcf", shift));
    FILE *file = fopen(path, "w");

    fputs("##fileformat=VCFv4.2\r\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\r\n", file);
    for (char *rest = copy, *line; (line = strsep(&rest, "\n"));) {
        char *end = NULL;
        if (strncmp(line, "chr1\t", 5) == 0) {
            long position = strtol(line + 5, &end, 10);
            fprintf(file, "1\t%ld%.12s\r\n", SL_MAX(position + shift, 1), end);
        }
    }
    fclose(file);
    free(copy);
    return path;
}

static void a_populations_sites_serve_and_another_assemblys_are_refused(void **state)
{
    (void)state;
    const char *folder = NULL;
    sl_error error;

    expect_haplotypes(test_run("strand-sv", inputs_with(role("snvs", sites_only(0)), true), "{}"),
                      2000);
    assert_fails(test_execute("strand-sv", inputs_with(role("snvs", sites_only(-7)), true), "{}", 2,
                              &folder, &error),
                 SL_BAD_INPUT, "show neither allele");
}

/* The planted reference, wherever a read shows it. */
static const char *reference_of_reads(void)
{
    enum { LENGTH = 24900000 };
    char *text = malloc(LENGTH + 8);
    const char *path = NULL;

    memset(mempcpy(text, ">chr1\n", 6), 'N', LENGTH);
    for (int cell = 1; cell <= CELLS; cell++) {
        sl_file file = {.name = "cell", .path = test_format("%s/cell%03d.bam", truth, cell)};
        sl_alignments *reader = NULL;
        const sl_alignment *record = NULL;
        sl_error error;
        assert_ok(sl_alignments_open(&file, (sl_alignments_options){0}, &reader, &error));
        while (sl_alignments_next(reader, &record, &error) == SL_OK && record) {
            char *at = text + 6 + record->position;
            for (size_t i = 0; i < record->length; i++) {
                at[i] = SL_BASE_LETTERS[sl_alignment_base(record, i)];
            }
            for (char *tag = (char *)sl_alignments_tag(reader, "MD");
                 at += strtol(tag, &tag, 10), *tag;) {
                *at++ = *tag++;
            }
        }
        sl_alignments_close(reader);
    }
    path = test_file_of_bytes("reference.fa", text, LENGTH + 6).path;
    free(text);
    return path;
}

static void a_reference_stands_in_for_md_tags_and_decodes_cram(void **state)
{
    (void)state;
    const char *reference = reference_of_reads();
    const char *expected =
        test_read(test_run("strand-sv", inputs_with("", true), "{}"), "phased.vcf.gz");
    const char *inputs = inputs_with(role("reference", reference), false);
    const char *cram =
        test_convert(test_format("%s/cell001.bam", truth), "a.cram", "wc", reference, false);
    const char *with_cram =
        test_format("{'bams': ['%s'%s", cram, strchr(inputs_with("", true), ','));
    const char *folder = test_run("strand-sv", inputs, "{}");

    assert_string_equal(test_read(folder, "phased.vcf.gz"), expected);
    assert_contains(test_read(test_run("strand-sv", with_cram, "{}"), "result.json"),
                    "without its reference");
    folder = test_run(
        "strand-sv",
        test_format("%.*s%s}", (int)strlen(with_cram) - 1, with_cram, role("reference", reference)),
        "{}");
    assert_string_equal(test_read(folder, "phased.vcf.gz"), expected);
    assert_int_not_equal(access(test_format("%s/.reference.fasta", folder), F_OK), 0);
}

static void with_too_few_snvs_nothing_is_phased_and_a_warning_says_so(void **state)
{
    (void)state;
    const char *vcf =
        test_file("one.vcf",
                  "##fileformat=VCFv4.2\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\tx\n"
                  "chr1\t500\t.\tA\tC\t.\t.\t.\tGT\t0/1\n")
            .path;
    const char *folder = test_run("strand-sv", inputs_with(role("snvs", vcf), true), "{}");

    assert_contains(test_read(folder, "result.json"), "Not phased, since too few");
    assert_non_null(test_find_row(test_table(folder, "sv_calls.tsv"), "phased", "0"));
    assert_null(test_find_row(test_table(folder, "sv_calls.tsv"), "phased", "1"));
}

static void regions_smaller_than_a_bin_are_genotyped(void **state)
{
    (void)state;
    json_t *planted = test_table(truth, "truth_calls.tsv");
    const char *names[] = {"inv_hom", "mosaic", "ref", "gap"};
    const double starts[] = {
        test_number(test_find_row(planted, "sv_call_name", "inv_hom"), "start") + 212345,
        test_number(test_find_row(planted, "clone", "1"), "start") + 212345, 112345, 10112345};
    const char *bed = "";

    for (size_t i = 0; i < 4; i++) {
        bed = test_format("%schr1\t%.0f\t%.0f\t%s\n", bed, starts[i],
                          starts[i] + (i == 1 ? 300000 : 20000), names[i]);
    }
    const char *folder =
        test_run("strand-sv", inputs_with(role("regions", test_file("r.bed", bed).path), true),
                 "{'phase': false}");
    json_t *regions = test_table(folder, "regions.tsv");
    assert_string_equal(test_text(test_find_row(regions, "name", "inv_hom"), "sv_call_name"),
                        "inv_hom");
    assert_string_equal(test_text(test_find_row(regions, "name", "ref"), "sv_call_name"), "ref");
    assert_near(test_number(test_find_row(regions, "name", "ref"), "reads"), CELLS * 70 * 0.2, 120);
    assert_string_equal(test_text(test_find_row(regions, "name", "mosaic"), "reason"), "mosaic");
    assert_near(test_number(test_find_row(regions, "name", "mosaic"), "cell_fraction"), 0.5, 0.1);
    assert_string_equal(test_text(test_find_row(regions, "name", "gap"), "reason"),
                        "no usable reads");
    assert_int_equal(json_array_size(test_table(folder, "region_calls.tsv.gz")), 3 * CELLS);
}

static void excluded_reads_count_in_no_region(void **state)
{
    (void)state;
    const char *regions =
        test_file("regions.bed", "chr1\t1000000\t1040000\nchr1\t1040000\t1080000\n").path;
    const char *exclude = test_file("exclude.bed", "chr1\t1000000\t1040000\n").path;
    const char *inputs =
        inputs_with(test_format(", 'regions': ['%s'], 'exclude': ['%s']", regions, exclude), true);
    json_t *rows = test_table(test_run("strand-sv", inputs, "{}"), "regions.tsv");

    assert_near(test_number(json_array_get(rows, 0), "reads"), 0, 0);
    assert_true(test_number(json_array_get(rows, 1), "reads") > 100);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(given_snvs_are_phased_and_calls_lie_on_the_planted_homolog),
        cmocka_unit_test(snvs_are_found_in_the_reads_with_or_without_md_tags),
        cmocka_unit_test(a_populations_sites_serve_and_another_assemblys_are_refused),
        cmocka_unit_test(a_reference_stands_in_for_md_tags_and_decodes_cram),
        cmocka_unit_test(with_too_few_snvs_nothing_is_phased_and_a_warning_says_so),
        cmocka_unit_test(excluded_reads_count_in_no_region),
        cmocka_unit_test(regions_smaller_than_a_bin_are_genotyped),
    };
    return cmocka_run_group_tests(tests, simulate, NULL);
}
