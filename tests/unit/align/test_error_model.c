#include "tests/support/support.h"

#include "engine/align/bases.h"
#include "engine/align/error_model.h"

static const sl_error_model MODEL = {.substitution = 0.05,
                                     .insertion = 0.02,
                                     .duplication = {0.01, 0.02, 0.03, 0.03, 0.03},
                                     .deletion = {0.03, 0.06, 0.1, 0.1, 0.1}};

/* Follows every way of reading the rest of the source, as the header tells it. */
static double chance_by_every_path(const char *read, const char *source, size_t at)
{
    size_t run = 0;

    if (!source[at]) {
        return pow(MODEL.insertion / 4, (double)strlen(read)) * (1 - MODEL.insertion);
    }
    for (size_t i = at; i > 0 && source[i - 1] == source[at]; i--) {
        run++;
    }
    run += strspn(source + at + 1, (char[]){source[at], '\0'});
    double chance = MODEL.deletion[run] * chance_by_every_path(read, source, at + 1);
    if (read[0]) {
        bool same = read[0] == source[at];
        chance += (MODEL.insertion / 4 + same * MODEL.duplication[run]) *
                  chance_by_every_path(read + 1, source, at);
        chance += (1 - MODEL.insertion - MODEL.duplication[run] - MODEL.deletion[run]) *
                  (same ? 1 - MODEL.substitution : MODEL.substitution / 3) *
                  chance_by_every_path(read + 1, source, at + 1);
    }
    return chance;
}

static void the_likelihood_is_the_sum_over_all_alignments(void **state)
{
    (void)state;
    sl_random random = sl_random_stream(1, 0);

    for (int32_t round = 0; round < 120; round++) {
        char source[6] = {0};
        char read[7] = {0};
        sl_random_bases(&random, source, (size_t)round % 6);
        sl_random_bases(&random, read, (size_t)round % 7);
        assert_near(sl_read_likelihood(&MODEL, read, round % 7, source, round % 6),
                    log(chance_by_every_path(read, source, 0)), 1e-9);
    }
}

static void the_chances_of_all_reads_add_up_to_one(void **state)
{
    (void)state;
    double sum = 0;

    for (int32_t length = 0; length <= 7; length++) {
        for (unsigned code = 0; code < 1U << 2 * length; code++) {
            char read[7];
            for (int32_t i = 0; i < length; i++) {
                read[i] = "ACGT"[code >> 2 * i & 3];
            }
            sum += exp(sl_read_likelihood(&MODEL, read, length, "AAC", 3));
        }
    }
    assert_near(sum, 1, 1e-5);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_likelihood_is_the_sum_over_all_alignments),
        cmocka_unit_test(the_chances_of_all_reads_add_up_to_one),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
