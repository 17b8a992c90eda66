#include "tests/support/support.h"

#include "engine/base/random.h"
#include "engine/linked/barcode_set.h"

static void each_platforms_barcodes_are_told_from_its_blanks(void **state)
{
    (void)state;
    static const struct {
        const char *tag, *name;
        sl_platform platform;
        bool valid;
    } cases[] = {
        {"ACGATACGTTGGATGG-1", "r", SL_PLATFORM_10X, true},
        {NULL, "ST-E00273:177:HMTTCCCXX:4:1224:22769:57424", SL_PLATFORM_NONE, false},
        {"", "r", SL_PLATFORM_NONE, false},
        {"A01C02B03D04", "r", SL_PLATFORM_HAPLOTAGGING, true},
        {"A10C20B30D40", "r", SL_PLATFORM_HAPLOTAGGING, true},
        {"A00C02B03D04", "r", SL_PLATFORM_HAPLOTAGGING, false},
        {"A01C02B03D00", "r", SL_PLATFORM_HAPLOTAGGING, false},
        {"10_200_1536", "r", SL_PLATFORM_STLFR, true},
        {"1_0_3", "r", SL_PLATFORM_STLFR, false},
        {"0_0_0-1", "r", SL_PLATFORM_STLFR, false},
        {NULL, "V300L1C001R001#1_2_3", SL_PLATFORM_STLFR, true},
        {NULL, "V300L1C001R001#1_2_3/2", SL_PLATFORM_STLFR, true},
        {NULL, "V300L1C001R001#0_0_0", SL_PLATFORM_STLFR, false},
        {NULL, "HWUSI:6:73:941:1973#0/1", SL_PLATFORM_NONE, false},
        {"ACGTACGTACGTACGTAC", "r", SL_PLATFORM_TELLSEQ, true},
        {"ACGTACGTANGTACGTAC", "r", SL_PLATFORM_TELLSEQ, false},
        {NULL, "A0:1:2:ACGTACGTACGTACGTAC", SL_PLATFORM_TELLSEQ, true},
        {NULL, "A0:1:2:NCGTACGTACGTACGTAC", SL_PLATFORM_TELLSEQ, false},
        {NULL, "A0:1:2:ACGTACGTA", SL_PLATFORM_NONE, false}, /* a UMI */
        {"well17", "r", SL_PLATFORM_OTHER, true},
    };

    for (size_t i = 0; i < SL_COUNT_OF(cases); i++) {
        sl_barcode found = sl_barcode_of(cases[i].tag, cases[i].name);
        require(found.platform == cases[i].platform && (found.key != 0) == cases[i].valid,
                "case %zu", i);
    }
}

static void a_barcode_is_its_whole_text_wherever_it_stands(void **state)
{
    (void)state;
    assert_int_not_equal(sl_barcode_of("ACGATACGTTGGATGG-1", "r").key,
                         sl_barcode_of("ACGATACGTTGGATGG-2", "r").key);
    assert_int_not_equal(sl_barcode_of("1_23_4", "r").key, sl_barcode_of("12_3_4", "r").key);
    assert_int_equal(sl_barcode_of("1_2_3", "r#4_5_6").key, sl_barcode_of(NULL, "s#1_2_3/1").key);
}

static void a_full_set_keeps_the_lowest_barcodes(void **state)
{
    (void)state;
    enum { RANGE = 300 };
    sl_error error;
    sl_random random = sl_random_stream(1, 0);

    for (size_t most = 1; most < RANGE; most += 37) {
        sl_barcodes set = {0};
        bool added[RANGE] = {0};
        size_t rank = 0;
        for (int i = 0; i < RANGE; i++) {
            uint32_t barcode = (uint32_t)sl_random_below(&random, RANGE);
            added[barcode] = true;
            assert_ok(sl_barcodes_add(&set, barcode, most, &error));
        }
        for (uint32_t barcode = 0; barcode < RANGE; barcode++) {
            assert_int_equal(sl_barcodes_find(&set, barcode),
                             added[barcode] && rank < most ? rank : SL_NONE);
            rank += added[barcode];
        }
        free(set.items);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_platforms_barcodes_are_told_from_its_blanks),
        cmocka_unit_test(a_barcode_is_its_whole_text_wherever_it_stands),
        cmocka_unit_test(a_full_set_keeps_the_lowest_barcodes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
