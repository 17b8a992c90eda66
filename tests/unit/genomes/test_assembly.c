#include "tests/support/support.h"

#include "engine/genomes/assembly.h"

/* Lengths from the assemblies' reports. */
#define GRCH38_1_TO_5 "1:248956422 2:242193529 3:198295559 4:190214555 5:181538259"

/* `ends` is "NAME:END ...". With a bin size, each chromosome gets its last two bins. */
static const char *recognise(const char *ends, int64_t bin_size)
{
    sl_genome genome = {0};
    sl_error error;

    for (char *at = (char *)ends; *at; at += *at == ' ') {
        int name_length = (int)strcspn(at, ":");
        const char *name = test_format("%.*s", name_length, at);
        int64_t end = strtoll(at + name_length + 1, &at, 10);
        size_t index = 0;
        assert_ok(sl_genome_add(&genome, name, end, &index, &error));
        if (bin_size) {
            int64_t start = (end - 1) / bin_size * bin_size;
            assert_ok(sl_genome_add_bin(&genome, (sl_span){start - bin_size, start}, &error));
            assert_ok(sl_genome_add_bin(&genome, (sl_span){start, end}, &error));
        }
    }
    const sl_known_assembly *found =
        sl_known_assembly_recognise(&genome, bin_size ? SL_LENGTHS_OF_BINS : SL_LENGTHS_EXACT);
    sl_genome_free(&genome);
    return found ? found->name : "unknown";
}

static void one_chromosome_of_a_header_is_enough(void **state)
{
    (void)state;
    assert_string_equal(recognise("17:81195210", 0), "GRCh37");
    assert_string_equal(recognise("chr17:83257441 chrM:16569 chrUn_1:5000", 0), "GRCh38");
    assert_string_equal(recognise("chrX:154259566", 0), "T2T-CHM13");
    assert_string_equal(recognise("chr1:195471971", 0), "GRCm38");
    assert_string_equal(recognise("Chr19:61420004", 0), "GRCm39");
}

static void one_length_that_differs_rules_an_assembly_out(void **state)
{
    (void)state;
    assert_string_equal(recognise(GRCH38_1_TO_5 " 6:170805978", 0), "unknown");
    assert_string_equal(recognise("1:248946422", 0), "unknown");
    assert_string_equal(recognise("1:195471971 20:1000", 0), "unknown");
    assert_string_equal(recognise("contig1:248956422", 0), "unknown");
    assert_string_equal(recognise(GRCH38_1_TO_5 " 6:171115067", 100000), "unknown");
}

static void bins_may_stop_at_a_gap_or_anywhere_beside_a_whole_chromosome(void **state)
{
    (void)state;
    assert_string_equal(recognise("chr17:83247441", 100000), "GRCh38");
    assert_string_equal(recognise("chr1:195371971", 100000), "GRCm38");
    assert_string_equal(recognise("1:6000000 17:83257441", 100000), "GRCh38");
}

static void whole_bins_need_five_chromosomes(void **state)
{
    (void)state;
    const char *dropped = "1:248900000 2:242100000 3:198200000 4:190200000";
    const char *extended = "2:242200000 3:198300000 4:190300000 5:181600000 6:170900000";

    assert_string_equal(recognise(dropped, 100000), "unknown");
    assert_string_equal(recognise(test_format("%s 5:181500000", dropped), 100000), "GRCh38");
    assert_string_equal(recognise(extended, 100000), "GRCh38");
}

static void rounded_lengths_stay_unknown(void **state)
{
    (void)state;
    const char *megabases = "2:242000000 3:198000000 4:190000000 8:145000000 11:135000000";
    const char *nearest = "2:242200000 3:198300000 4:190200000 5:181500000 6:170800000 "
                          "7:159300000 8:145100000";

    assert_string_equal(recognise(megabases, 100000), "unknown");
    assert_string_equal(recognise(nearest, 100000), "unknown");
}

static void ends_that_fit_two_assemblies_stay_unknown(void **state)
{
    (void)state;
    const char *either_mouse = "5:151700000 6:149500000 11:121900000 15:103900000 19:61400000";

    assert_string_equal(recognise(either_mouse, 100000), "unknown");
    assert_string_equal(recognise(test_format("%s 1:195400000", either_mouse), 100000), "GRCm38");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(one_chromosome_of_a_header_is_enough),
        cmocka_unit_test(one_length_that_differs_rules_an_assembly_out),
        cmocka_unit_test(bins_may_stop_at_a_gap_or_anywhere_beside_a_whole_chromosome),
        cmocka_unit_test(whole_bins_need_five_chromosomes),
        cmocka_unit_test(rounded_lengths_stay_unknown),
        cmocka_unit_test(ends_that_fit_two_assemblies_stay_unknown),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
