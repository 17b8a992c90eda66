#include "tests/support/support.h"

#include "engine/formats/read_filter.h"

static void the_default_filter_is_that_of_the_flags_0xf04(void **state)
{
    (void)state;
    for (uint16_t flag = 0; flag < 0x1000; flag++) {
        sl_alignment record = {.flag = flag};
        assert_int_equal(sl_filter_record((sl_read_filter){0}, &record) == SL_RECORD_KEPT,
                         (flag & 0xF04) == 0);
    }
}

static void a_record_has_the_first_fault_that_is_not_allowed(void **state)
{
    (void)state;
    sl_alignment record = {.flag = SL_FLAG_SECONDARY | SL_FLAG_DUPLICATE, .mapq = 9, .contig = -1};
    sl_read_filter filter = {.min_mapq = 10};

    assert_int_equal(sl_filter_record(filter, &record), SL_RECORD_UNMAPPED);
    filter.allowed = SL_FLAG_UNMAPPED;
    assert_int_equal(sl_filter_record(filter, &record), SL_RECORD_NOT_PRIMARY);
    filter.allowed |= SL_FLAG_SECONDARY;
    assert_int_equal(sl_filter_record(filter, &record), SL_RECORD_DUPLICATE);
    record.flag = 0;
    assert_int_equal(sl_filter_record(filter, &record), SL_RECORD_LOW_MAPQ);
    record.mapq = 10;
    assert_int_equal(sl_filter_record(filter, &record), SL_RECORD_KEPT);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_default_filter_is_that_of_the_flags_0xf04),
        cmocka_unit_test(a_record_has_the_first_fault_that_is_not_allowed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
