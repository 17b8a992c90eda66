#include "tests/support/support.h"

#include "engine/align/bases.h"
#include "engine/diploid/consensus.h"

enum { LENGTH = 200, READS = 20 };

typedef struct {
    char letters[READS + 1][2 * LENGTH];
    sl_piece pieces[READS + 1];
} pile;

static void read_into(pile *reads, size_t first, size_t end, sl_random *random, const char *source,
                      size_t length, double rate)
{
    for (size_t i = first; i < end; i++) {
        size_t read =
            sl_mutate_bases(random, source, length, rate / 3, rate * 2 / 3, reads->letters[i]);
        reads->pieces[i] = (sl_piece){reads->letters[i], (int32_t)read, i % 2};
    }
}

static bool spells(const sl_consensus *consensus, const char *truth)
{
    return consensus->bases.count == LENGTH && memcmp(consensus->bases.items, truth, LENGTH) == 0;
}

static void the_likelihood_mends_what_the_majority_cannot(void **state)
{
    (void)state;
    enum { ROUNDS = 30 };
    sl_error error;
    sl_random random = sl_random_stream(1, 0);
    sl_error_model model = {.substitution = 0.04, .insertion = 0.04};
    sl_consensus consensus = {0};
    int right[2] = {0};

    for (int run = 0; run < SL_LONGEST_RUN; run++) {
        model.deletion[run] = 0.04;
    }
    for (int round = 0; round < ROUNDS; round++) {
        char truth[LENGTH];
        pile reads;
        sl_random_bases(&random, truth, LENGTH);
        read_into(&reads, 0, READS + 1, &random, truth, LENGTH, 0.12);
        for (int weighed = 0; weighed < 2; weighed++) {
            assert_ok(sl_consensus_find(&consensus, reads.pieces[READS], reads.pieces, READS,
                                        weighed ? &model : NULL, &error));
            right[weighed] += spells(&consensus, truth);
            assert_false(consensus.mixed);
        }
    }
    assert_true(right[1] >= ROUNDS * 9 / 10);
    assert_true(right[1] > right[0]);
    sl_consensus_free(&consensus);
}

static void a_second_allele_is_outvoted_and_reported(void **state)
{
    (void)state;
    sl_error error;
    sl_random random = sl_random_stream(2, 0);
    sl_error_model model = {.substitution = 0.003, .insertion = 0.003, .deletion = {0.003, 0.003}};
    sl_consensus consensus = {0};
    char truth[LENGTH];
    char other[LENGTH];
    pile reads;

    sl_random_bases(&random, truth, LENGTH);
    memcpy(other, truth, LENGTH);
    other[LENGTH / 2] = sl_complement(truth[LENGTH / 2]);
    /* A SNP, and a deletion of half the bases. The guess has the rarer allele. */
    for (size_t length = LENGTH; length >= LENGTH / 2; length -= LENGTH / 2) {
        read_into(&reads, 0, 12, &random, truth, LENGTH, 0.01);
        read_into(&reads, 12, READS + 1, &random, other, length, 0.01);
        assert_ok(sl_consensus_find(&consensus, reads.pieces[READS], reads.pieces, READS, &model,
                                    &error));
        assert_true(spells(&consensus, truth));
        assert_true(consensus.mixed);
    }
    assert_ok(
        sl_consensus_find(&consensus, (sl_piece){truth, LENGTH, false}, NULL, 0, &model, &error));
    assert_true(spells(&consensus, truth));
    sl_consensus_free(&consensus);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_likelihood_mends_what_the_majority_cannot),
        cmocka_unit_test(a_second_allele_is_outvoted_and_reported),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
