#include "tests/support/support.h"

#include "engine/strand/variant.h"

static void the_states_are_all_those_of_up_to_four_copies(void **state)
{
    (void)state;
    bool seen[SL_VARIANTS] = {0};
    size_t count = 0;

    for (int code = 0; code < 5 * 5 * 5 * 5; code++) {
        sl_copies copies = {{code % 5, code / 5 % 5}, {code / 25 % 5, code / 125}};
        int total = copies.forward[0] + copies.forward[1] + copies.inverted[0] + copies.inverted[1];
        sl_variant_id variant = sl_variant_of(copies);
        assert_int_equal(variant == SL_AMPLIFIED, total > 4);
        count += total <= 4 && !seen[variant];
        seen[variant] = true;
    }
    assert_int_equal(count, 70);
}

static void names_and_codes_are_those_of_mosaicatcher(void **state)
{
    (void)state;
    const struct {
        sl_copies copies;
        const char *name, *code;
    } cases[] = {{{{1, 1}, {0, 0}}, "ref", "1010"},     {{{0, 1}, {0, 0}}, "del_h1", "0010"},
                 {{{1, 2}, {0, 0}}, "dup_h2", "1020"},  {{{0, 0}, {1, 1}}, "inv_hom", "0101"},
                 {{{1, 1}, {1, 0}}, "idup_h1", "1110"}, {{{0, 0}, {0, 1}}, "complex", "0001"}};

    for (size_t i = 0; i < SL_COUNT_OF(cases); i++) {
        assert_string_equal(sl_variant_name(sl_variant_of(cases[i].copies)), cases[i].name);
        assert_string_equal(sl_variant_code(sl_variant_of(cases[i].copies)), cases[i].code);
    }
    assert_string_equal(sl_variant_name(SL_FREE_COPY_H2), "dup_h2");
}

static void without_phase_one_of_each_mirror_pair_is_considered(void **state)
{
    (void)state;
    for (int variant = 0; variant < SL_VARIANTS; variant++) {
        sl_variant_id mirror = sl_variant_mirror(variant);
        assert_int_equal(sl_variant_mirror(mirror), variant);
        assert_true(sl_variant_is_possible(variant, 2, true));
        assert_int_equal(sl_variant_is_possible(variant, 2, false) +
                             sl_variant_is_possible(mirror, 2, false),
                         mirror == variant ? 2 : 1);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_states_are_all_those_of_up_to_four_copies),
        cmocka_unit_test(names_and_codes_are_those_of_mosaicatcher),
        cmocka_unit_test(without_phase_one_of_each_mirror_pair_is_considered),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
