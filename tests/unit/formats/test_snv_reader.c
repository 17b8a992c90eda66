#include "tests/support/support.h"

#include <htslib/vcf.h>

#include "engine/formats/snv_reader.h"

static const char VCF[] =
    "##fileformat=VCFv4.2\n##contig=<ID=1>\n##FILTER=<ID=low,Description=\"\">\n"
    "##FORMAT=<ID=GT,Number=1,Type=String,Description=\"\">\n"
    "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\tmother\tchild\n"
    "1\t10\t.\tA\tC\t.\tPASS\t.\tGT\t0/0\t1|0\n"
    "1\t20\t.\tg\tGA,t\t.\t.\t.\tGT\t0/1\t0/2\n"
    "1\t30\t.\tA\tC\t.\tlow\t.\tGT\t0/1\t0/1\n"
    "1\t40\t.\tAT\tA\t.\t.\t.\tGT\t0/1\t0/1\n"
    "1\t50\t.\tA\tC,G\t.\t.\t.\tGT\t./.\t1/2\n";

static sl_status read_all(sl_file file, size_t sample, const char **sites, sl_error *error)
{
    sl_status status = SL_OK;
    sl_snv_reader *reader = NULL;
    sl_snv_record site;

    *sites = "";
    SL_TRY(sl_snv_reader_open(&file, &reader, error));
    while ((status = sl_snv_reader_next(reader, sample, &site, error)) == SL_OK &&
           site.chromosome) {
        *sites =
            test_format("%s%c%d%c ", *sites, site.reference, (int)site.position, site.alternate);
    }
out:
    sl_snv_reader_close(reader);
    return status;
}

static sl_file as_bcf(sl_file vcf)
{
    sl_file bcf = {.name = "a.bcf", .path = test_path("a.bcf"), .format = SL_FORMAT_BCF};
    htsFile *from = hts_open(vcf.path, "r");
    htsFile *to = hts_open(bcf.path, "wb");
    bcf_hdr_t *header = bcf_hdr_read(from);
    bcf1_t *record = bcf_init();

    assert_int_equal(bcf_hdr_write(to, header), 0);
    while (bcf_read(from, header, record) == 0) {
        assert_int_equal(bcf_write(to, header, record), 0);
    }
    bcf_destroy(record);
    bcf_hdr_destroy(header);
    assert_int_equal(hts_close(from) + hts_close(to), 0);
    return bcf;
}

static void vcf_and_bcf_give_a_samples_heterozygous_snvs_or_all_sites(void **state)
{
    (void)state;
    sl_file files[] = {test_file("a.vcf", VCF), as_bcf(test_file("a.vcf", VCF))};
    const char *sites = NULL;
    sl_error error;

    for (size_t i = 0; i < 2; i++) {
        assert_ok(read_all(files[i], 0, &sites, &error));
        assert_string_equal(sites, "");
        assert_ok(read_all(files[i], 1, &sites, &error));
        assert_string_equal(sites, "A9C G19T ");
        assert_ok(read_all(files[i], SL_NONE, &sites, &error));
        assert_string_equal(sites, "A9C G19T A49C ");
    }
}

static void a_line_cut_short_is_named(void **state)
{
    (void)state;
    const char *sites = NULL;
    sl_error error;

    assert_fails(read_all(test_file("a.vcf", test_format("%s1\t60\t.\tA", VCF)), 1, &sites, &error),
                 SL_BAD_INPUT, "a.vcf, line 11: lacks a column");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(vcf_and_bcf_give_a_samples_heterozygous_snvs_or_all_sites),
        cmocka_unit_test(a_line_cut_short_is_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
