#include "tests/support/support.h"

#include "engine/strand/input/mismatches.h"

enum { SITES = 300, SPACING = 997, ROUNDS = 200 };

/* One read with a C for an A at each site of the second chromosome. */
static void see_sites(sl_mismatches *mismatches, size_t sites)
{
    sl_error error;
    sl_mismatch_queue queue = {0};
    sl_alignment record = {.bases = (uint8_t[]){0x20}, .qualities = (uint8_t[]){30}, .length = 1};

    for (size_t i = 0; i < sites; i++) {
        sl_read_mismatches from_tag = {&(sl_mismatch){(int64_t)i * SPACING, 0, 'A'}, 1, 1};
        assert_ok(sl_mismatches_see(mismatches, &(sl_bam_scan){.record = &record, .chromosome = 1},
                                    &from_tag, &queue, &error));
    }
    assert_ok(sl_mismatches_flush(mismatches, &queue, &error));
    free(queue.items);
}

static void memory_follows_the_sites_and_not_the_reads(void **state)
{
    (void)state;
    sl_error error;
    sl_genome genome = {0};
    sl_mismatches *mismatches = NULL;
    sl_findings findings[2] = {0};
    size_t index = 0;

    assert_ok(sl_genome_add(&genome, "chr1", 1 << 16, &index, &error));
    assert_ok(sl_genome_add(&genome, "chr2", 2 * (int64_t)SITES * SPACING, &index, &error));
    assert_ok(sl_mismatches_create(&genome, &mismatches, &error));
    size_t empty = sl_mismatches_bytes(mismatches);
    see_sites(mismatches, 2 * (size_t)SITES); /* the second half is seen just once */
    for (size_t round = 0; round < ROUNDS; round++) {
        see_sites(mismatches, SITES);
    }
    assert_in_range(sl_mismatches_bytes(mismatches) - empty, 4 * SITES, 16 * SITES);
    assert_ok(sl_mismatches_list(mismatches, findings, &error));
    assert_int_equal(findings[0].snvs.count, 0);
    assert_int_equal(findings[1].snvs.count, SITES);
    for (size_t i = 0; i < findings[1].snvs.count; i++) {
        assert_int_equal(findings[1].snvs.items[i].position, i * SPACING);
        assert_int_equal(findings[1].snvs.items[i].reference, 'A');
    }
    free(findings[1].snvs.items);
    sl_mismatches_free(mismatches);
    sl_genome_free(&genome);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(memory_follows_the_sites_and_not_the_reads),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
