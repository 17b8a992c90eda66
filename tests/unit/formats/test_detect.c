#include "tests/support/support.h"

#include "engine/formats/checksum.h"
#include "engine/formats/detect.h"

#define FORMAT_OF(bytes)                                                                           \
    sl_format_name(test_file_of_bytes("f.bam", bytes, sizeof(bytes) - 1).format)

static void content_decides_and_not_the_name(void **state)
{
    (void)state;
    assert_string_equal(FORMAT_OF(""), "empty");
    assert_string_equal(FORMAT_OF("\xEF\xBB\xBF\r\n"), "empty");
    assert_string_equal(FORMAT_OF("chrom\tstart\n"), "text");
    assert_string_equal(FORMAT_OF("\xFF\xFEw\0\t\0c\0\n\0"), "text");
    assert_string_equal(FORMAT_OF("S\tw\tcell\nx\t1\t2\n"), "text");
    assert_string_equal(FORMAT_OF("# made by hand\nS\tutg1\tACGT\n"), "gfa");
    assert_string_equal(FORMAT_OF("@HD\tVN:1.6\n"), "sam");
    assert_string_equal(FORMAT_OF("r\t0\tchr1\t5\t60\t2M\t*\t0\t0\tAC\tFF\n"), "sam");
    assert_string_equal(FORMAT_OF("r\t90\t0\t90\t+\tchr1\t900\t5\t95\t90\t90\t60\n"), "text");
    assert_string_equal(FORMAT_OF("@read\nAC\n+\nFF\n"), "fastq");
    assert_string_equal(FORMAT_OF("\n>chr1\nAC\n"), "fasta");
    assert_string_equal(FORMAT_OF("##fileformat=VCFv4.2\n"), "vcf");
    assert_string_equal(FORMAT_OF("BAI\1\0\0\0\0"), "index");
    assert_string_equal(FORMAT_OF("PK\3\4....[Content_Types].xml"), "spreadsheet");
    assert_string_equal(FORMAT_OF("\1\2\3\4\5\6"), "binary");
    assert_string_equal(FORMAT_OF("X\n\0\0\0\3\0\4\2\1\0\3\5\0"), "rdata");
    assert_string_equal(FORMAT_OF("PAR1\025\4\025"), "parquet");
    assert_string_equal(FORMAT_OF("\n<!doctype HTML>\n<title>Not found"), "document");
    /* Names in Cyrillic alone, as UTF-16 and as UTF-8. */
    assert_string_equal(FORMAT_OF("\xFF\xFE\x3A\4\x3B\4\x35\4\n\0"), "text");
    assert_string_equal(FORMAT_OF("\u043A\u043B\u0435\n"), "text");
}

static void a_folder_is_not_a_file(void **state)
{
    (void)state;
    sl_file file = {.name = "plate4", .path = test_folder()};
    sl_error error;

    assert_fails(sl_format_detect(&file, &file.format, &error), SL_IO, "cannot read plate4");
    assert_contains(error.cure, "files in the folder");
}

static void the_checksum_is_sha256(void **state)
{
    (void)state;
    sl_file file = test_file("abc.txt", "abc");
    char text[SL_SHA256_TEXT];
    sl_error error;

    assert_ok(sl_checksum_file(&file, NULL, NULL, text, &error));
    assert_string_equal(text, "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(content_decides_and_not_the_name),
        cmocka_unit_test(a_folder_is_not_a_file),
        cmocka_unit_test(the_checksum_is_sha256),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
