#include "tests/support/support.h"

#include "engine/base/random.h"
#include "engine/strand/input/duplicates.h"

enum { FRAGMENTS = 1500, LENGTH = 20, MATCH = 0, SOFT_CLIP = 4 };

typedef struct {
    uint16_t cell;
    bool watson, mapped[2];
    int64_t ends[2]; /* 5', of read 1 and read 2 */
    uint8_t qualities[LENGTH];
    int quality;
    uint32_t cigars[2][3];
} planted;

static bool shares_end(const planted *a, const planted *b, size_t mate)
{
    return b->mapped[mate] && a->ends[mate] == b->ends[mate];
}

/* Whether `b` makes `a` a duplicate, and else 0; -1 if they tie. */
static int displaces(const planted *b, const planted *a)
{
    if (a == b || a->cell != b->cell || a->watson != b->watson ||
        (a->mapped[0] && !shares_end(a, b, 0)) || (a->mapped[1] && !shares_end(a, b, 1))) {
        return 0;
    }
    bool is_rival = a->mapped[0] == b->mapped[0] && a->mapped[1] == b->mapped[1];
    return !is_rival || b->quality > a->quality ? 1 : b->quality == a->quality ? -1 : 0;
}

/* Both ends are clipped by a number of bases that differs between copies. */
static sl_alignment record_of(planted *own, size_t number, size_t mate)
{
    int64_t positions[2];

    for (size_t i = 0; i < 2; i++) {
        uint32_t left = (uint32_t)(number + i) % 3;
        uint32_t right = (uint32_t)number % 4;
        own->cigars[i][0] = left << 4 | SOFT_CLIP;
        own->cigars[i][1] = (LENGTH - left - right) << 4 | MATCH;
        own->cigars[i][2] = right << 4 | SOFT_CLIP;
        positions[i] = own->ends[i] + left - (own->watson != i ? LENGTH - 1 : 0);
    }
    return (sl_alignment){.name = test_format("fragment%zu", number),
                          .flag = SL_FLAG_PAIRED | (mate ? SL_FLAG_SECOND : SL_FLAG_FIRST) |
                                  (own->watson != mate ? SL_FLAG_REVERSE : SL_FLAG_MATE_REVERSE) |
                                  (own->mapped[mate] ? 0 : SL_FLAG_UNMAPPED) |
                                  (own->mapped[!mate] ? 0 : SL_FLAG_MATE_UNMAPPED),
                          .position = positions[mate],
                          .mate_position = positions[!mate],
                          .cigar = own->cigars[mate],
                          .cigar_count = 3,
                          .qualities = own->qualities,
                          .length = LENGTH};
}

static void duplicates_are_those_of_comparing_all_fragments_in_any_order(void **state)
{
    (void)state;
    static planted all[FRAGMENTS];
    static size_t order[2 * FRAGMENTS];
    sl_error error;
    sl_random random = sl_random_stream(3, 0);
    sl_duplicates duplicates = {0};
    size_t verdicts[2] = {0};

    for (planted *own = all; own < all + FRAGMENTS; own++) {
        uint64_t kind = sl_random_below(&random, 8);
        *own = (planted){.cell = (uint16_t)sl_random_below(&random, 2),
                         .watson = sl_random_chance(&random, 0.5),
                         .mapped = {kind != 0, kind != 1},
                         .ends = {100 + (int64_t)sl_random_below(&random, 90),
                                  100 + (int64_t)sl_random_below(&random, 3)}};
        for (size_t i = 0; i < LENGTH; i++) {
            own->qualities[i] = (uint8_t)sl_random_below(&random, 42);
            own->quality += own->qualities[i] >= 15 ? own->qualities[i] : 0;
        }
    }
    sl_random_permutation(&random, order, SL_COUNT_OF(order));
    for (size_t i = 0; i < SL_COUNT_OF(order); i++) {
        sl_alignment record = record_of(&all[order[i] / 2], order[i] / 2, order[i] % 2);
        assert_ok(sl_duplicates_add(&duplicates, &record, all[order[i] / 2].cell, &error));
    }
    assert_ok(sl_duplicates_find(&duplicates, NULL, NULL, &error));
    for (size_t i = 0; i < SL_COUNT_OF(order); i++) {
        const planted *own = &all[order[i] / 2];
        bool displaced = false;
        bool tied = false;
        for (size_t k = 0; k < FRAGMENTS && own->mapped[order[i] % 2]; k++) {
            displaced |= displaces(&all[k], own) == 1;
            tied |= displaces(&all[k], own) == -1;
        }
        if (displaced || !tied) {
            assert_int_equal(sl_duplicates_has(&duplicates, i), displaced);
            verdicts[displaced]++;
        }
    }
    assert_true(verdicts[0] > FRAGMENTS / 2 && verdicts[1] > FRAGMENTS / 2);
    sl_duplicates_free(&duplicates);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(duplicates_are_those_of_comparing_all_fragments_in_any_order),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
