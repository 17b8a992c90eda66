#include "tests/support/support.h"

#include "engine/align/bases.h"
#include "engine/strand/input/base_spool.h"

enum { GENOME = 3000, MAX_READ = 900, READS = 1500, MATCH = 0, INSERTION, DELETION };

/* A base that the spool must give back. */
typedef struct {
    int64_t position;
    int code;
    size_t read;
} expected_base;

static struct {
    char reference[GENOME];
    SL_ARRAY(expected_base) bases;
    size_t checked, as_differences;
} truth;

typedef struct {
    sl_alignment record;
    uint32_t cigar[5];
    uint8_t bases[MAX_READ / 2], qualities[MAX_READ];
    sl_buffer md_tag;
} drawn_read;

static int add_base(drawn_read *read, int code, double low_quality, sl_random *random)
{
    size_t at = read->record.length++;

    read->bases[at / 2] |= (uint8_t)(code << (at % 2 ? 0 : 4));
    read->qualities[at] = sl_random_chance(random, low_quality) ? 19 : at % 7 ? 20 : 255;
    return read->qualities[at] >= 20 ? code : 0;
}

/* Three blocks, with an insertion and a deletion between them. */
static sl_status draw_read(size_t number, sl_random *random, drawn_read *read, sl_error *error)
{
    static const uint32_t operations[] = {MATCH, INSERTION, MATCH, DELETION, MATCH};
    sl_status status = SL_OK;
    int64_t position = (int64_t)sl_random_below(random, GENOME - MAX_READ);
    double low_quality = number % 3 ? 0.03 : 0.4;
    int matches = 0;

    *read = (drawn_read){.record = {.position = position,
                                    .cigar = read->cigar,
                                    .cigar_count = 5,
                                    .bases = read->bases,
                                    .qualities = read->qualities}};
    for (size_t i = 0; i < SL_COUNT_OF(operations); i++) {
        uint32_t length = 1 + (uint32_t)sl_random_below(random, i % 2 ? 3 : number % 5 ? 60 : 290);
        read->cigar[i] = length << 4 | operations[i];
        if (operations[i] == DELETION) {
            sl_buffer_printf(&read->md_tag, "%d^%.*s", matches, (int)length,
                             truth.reference + position);
            position += length;
            matches = 0;
        }
        for (uint32_t k = 0; k < length && operations[i] == INSERTION; k++) {
            add_base(read, 1, low_quality, random);
        }
        for (uint32_t k = 0; k < length && operations[i] == MATCH; k++, position++) {
            int own = sl_base_code(truth.reference[position]);
            int code = sl_random_chance(random, 0.03) ? 1 << sl_random_below(random, 4) : own;
            if (code != own) {
                sl_buffer_printf(&read->md_tag, "%d%c", matches, truth.reference[position]);
            }
            matches = code == own ? matches + 1 : 0;
            SL_PUSH(truth.bases,
                    (expected_base){position, add_base(read, code, low_quality, random), number});
        }
    }
    sl_buffer_printf(&read->md_tag, "%d", matches);
out:
    return status;
}

static sl_status check_blocks(void *context, const sl_spooled_block *blocks, size_t count,
                              sl_error *error)
{
    (void)context, (void)error;
    for (const sl_spooled_block *block = blocks; block < blocks + count; block++) {
        truth.as_differences += block->as_differences ? block->length : 0;
        for (size_t i = 0; i < block->length; i++) {
            expected_base base = truth.bases.items[truth.checked++];
            assert_int_equal(block->position + (int64_t)i, base.position);
            assert_int_equal(sl_spooled_base(block, i, truth.reference[base.position]), base.code);
            assert_true(block->tally == base.read && block->chromosome == 7 * base.read &&
                        block->watson == base.read % 2);
        }
    }
    return SL_OK;
}

static void every_aligned_base_comes_back_with_or_without_an_md_tag(void **state)
{
    (void)state;
    sl_error error;
    sl_random random = sl_random_stream(5, 0);
    sl_base_spool *spool = NULL;
    sl_read_mismatches mismatches = {0};

    sl_random_bases(&random, truth.reference, GENOME);
    assert_ok(sl_base_spool_open(test_folder(), 2, &spool, &error));
    for (size_t i = 0; i < 2 * (size_t)READS; i++) {
        drawn_read read;
        bool fits = false;
        assert_ok(draw_read(i, &random, &read, &error));
        assert_ok(sl_md_tag_read(test_format("%sA0", read.md_tag.data), &read.record, &mismatches,
                                 &fits, &error));
        assert_false(fits);
        assert_ok(sl_md_tag_read(read.md_tag.data, &read.record, &mismatches, &fits, &error));
        assert_true(fits);
        sl_spooled_block about = {.chromosome = 7 * i, .tally = i, .watson = i % 2};
        assert_ok(sl_base_spool_add(spool, 1, &read.record, i < READS ? &mismatches : NULL, about,
                                    &error));
        sl_buffer_free(&read.md_tag);
    }
    assert_ok(sl_base_spool_finish(spool, 1, &error));
    assert_ok(sl_base_spool_each(spool, 1, check_blocks, NULL, &error));
    assert_int_equal(truth.checked, truth.bases.count);
    assert_true(truth.as_differences > truth.checked / 4);
    sl_base_spool_close(spool);
    free(mismatches.items);
    free(truth.bases.items);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_aligned_base_comes_back_with_or_without_an_md_tag),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
