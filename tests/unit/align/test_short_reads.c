#include "tests/support/support.h"

#include <minimap.h>
#include <unistd.h>

#include "engine/align/adapters.h"
#include "engine/align/bases.h"
#include "engine/align/index_layout.h"
#include "engine/align/short_reads.h"

/* The first contig is longer than a piece that the builder sketches at once. */
enum { LONG = 530000, SHORT = 3001, REPEAT = 400, READ = 80 };
static char contigs[2][LONG + 1];

static sl_status go_on(void *context, double fraction, sl_error *error)
{
    (void)context, (void)fraction, (void)error;
    return SL_OK;
}

static const sl_index_effort EFFORT = {3, UINT64_MAX, go_on, NULL};

static sl_status build(const char *text, sl_index_effort effort, sl_scratch *file, sl_error *error)
{
    sl_file fasta = test_file("r.fa", text);
    sl_status status = sl_scratch_open(test_folder(), "the index", file, error);

    return status == SL_OK ? sl_index_build(&fasta, effort, file, error) : status;
}

static int index_genome(void **state)
{
    sl_error error;
    sl_random random = sl_random_stream(1, 0);
    sl_scratch file = {0};

    sl_random_bases(&random, contigs[0], LONG);
    sl_random_bases(&random, contigs[1], SHORT);
    memcpy(contigs[1] + 1000, contigs[0] + 5000, REPEAT);
    memset(contigs[0] + 9000, 'N', 50);
    memset(contigs[0] + (1 << 19) - 60, 'a', 100);
    assert_ok(build(test_format(">one\n%s\n>none\n>two\n%s\n>chr1_x_alt\n%.2000s\n", contigs[0],
                                contigs[1], contigs[0] + 20000),
                    EFFORT, &file, &error));
    assert_ok(sl_reference_index_open(&file, EFFORT, (sl_reference_index **)state, &error));
    sl_scratch_close(&file);
    return *state == NULL;
}

static int close_index(void **state)
{
    sl_reference_index_close(*state);
    return 0;
}

/* minimap2's own, which mmpriv.h declares among much else. */
void mm_sketch(void *km, const char *str, int len, int w, int k, uint32_t rid, int is_hpc,
               mm128_v *p);
const uint64_t *mm_idx_get(const mm_idx_t *mi, uint64_t minier, int *n);

static void every_seed_has_the_positions_of_minimaps_own_index(void **state)
{
    const mm_idx_t *ours = sl_reference_index_for_minimap(*state);
    mm_idx_t *theirs = mm_idx_str(SL_INDEX_WINDOW, SL_INDEX_K, 0, 14, 2,
                                  (const char *[]){contigs[0], contigs[1]}, NULL);
    mm128_v seeds = {0};

    /* A narrower window also gives seeds that neither index holds. */
    for (uint32_t i = 0; i < 2; i++) {
        mm_sketch(NULL, contigs[i], (int)strlen(contigs[i]), 3, SL_INDEX_K, i, 0, &seeds);
        uint8_t bases[2][SHORT];
        mm_idx_getseq(ours, i, theirs->seq[i].len - SHORT, theirs->seq[i].len, bases[0]);
        mm_idx_getseq(theirs, i, theirs->seq[i].len - SHORT, theirs->seq[i].len, bases[1]);
        assert_memory_equal(bases[0], bases[1], SHORT);
    }
    assert_true(seeds.n > LONG / 3);
    for (size_t i = 0; i < seeds.n; i++) {
        int counts[2];
        const uint64_t *found = mm_idx_get(ours, seeds.a[i].x >> 8, &counts[0]);
        const uint64_t *expected = mm_idx_get(theirs, seeds.a[i].x >> 8, &counts[1]);
        assert_int_equal(counts[0], counts[1]);
        assert_true(!counts[0] || memcmp(found, expected, (size_t)counts[0] * sizeof *found) == 0);
    }
    free(seeds.a);
    mm_idx_destroy(theirs);
}

static void a_damaged_index_is_not_opened_and_a_bad_reference_is_refused(void **state)
{
    (void)state;
    sl_error error;
    sl_scratch file = {0};
    sl_reference_index *index = NULL;
    const char *text = test_format(">a\n%s\n", contigs[1]);

    assert_ok(build(text, EFFORT, &file, &error));
    assert_int_equal(pwrite(file.descriptor, "\xFF", 1, 100), 1);
    assert_ok(sl_reference_index_open(&file, EFFORT, &index, &error));
    assert_null(index);
    sl_scratch_close(&file);
    assert_fails(build(text, (sl_index_effort){1, 1000, go_on, NULL}, &file, &error), SL_TOO_LARGE,
                 "the index of r.fa would take more");
    sl_scratch_close(&file);
    assert_fails(build(">a\nACGT\n>a\nACGT\n", EFFORT, &file, &error), SL_BAD_INPUT,
                 "r.fa, line 3: a second sequence is named a");
    sl_scratch_close(&file);
    assert_fails(build(">a\nNNNN\n", EFFORT, &file, &error), SL_BAD_INPUT, "holds no sequence");
    sl_scratch_close(&file);
}

typedef struct {
    char bases[2][READ + 1];
    sl_sequence reads[2];
} pair;

/* The reads of a fragment of the first contig, which run into `adapter`. */
static void sequence(pair *self, size_t start, size_t length, bool watson, const char *adapter)
{
    char *fragment = (char *)test_format("%.*s", (int)length, contigs[0] + start);

    for (int mate = 0; mate < 2; mate++) {
        if (mate || watson) {
            sl_reverse_complement(fragment, length);
        }
        snprintf(self->bases[mate], READ + 1, "%s",
                 test_format("%s%s%s", fragment, adapter, contigs[1] + 100 * (size_t)mate));
        self->reads[mate] =
            (sl_sequence){.name = mate ? "r/2" : "r/1", .bases = self->bases[mate], .length = READ};
    }
}

static void adapters_are_cut_off_at_the_fragments_end(void **state)
{
    (void)state;
    char spare[READ];
    pair own;

    for (size_t length = 0; length < 2 * (size_t)READ; length++) {
        sequence(&own, 100, length, false, length < 30 ? "AGATCGGAAGAGC" : "");
        sl_trim_adapters(&own.reads[0], &own.reads[1], spare);
        assert_int_equal(own.reads[0].length, SL_MIN(length, READ));
        assert_int_equal(own.reads[1].length, SL_MIN(length, READ));
    }
    for (size_t length = 0; length <= READ - 3; length++) {
        sequence(&own, 100, length, false, length % 2 ? "AGATCGGAAGAGC" : "CTGTCTCTTATAC");
        sl_trim_adapters(&own.reads[0], NULL, spare);
        assert_int_equal(own.reads[0].length, length);
    }
}

static void a_pair_gets_the_records_of_the_sam_specification(void **state)
{
    sl_error error;
    sl_short_aligner *aligner = NULL;
    sl_tagged_alignment records[2];
    pair own;

    assert_ok(sl_short_aligner_open(*state, &aligner, &error));
    /* An alternate haplotype repeats this place, and does not lower the mapping quality. */
    sequence(&own, 20100, 200, true, "");
    own.bases[0][9] = own.bases[0][9] == 'A' ? 'C' : 'A';
    assert_ok(sl_align_short_reads(aligner, &own.reads[0], &own.reads[1], records, &error));
    const sl_alignment *first = &records[0].fields;
    const sl_alignment *second = &records[1].fields;
    assert_string_equal(test_format("%s %d %d %d %d %d %s %d", first->name, first->flag,
                                    (int)first->position, first->mapq, (int)first->mate_position,
                                    (int)first->template_length, records[0].md_tag,
                                    records[0].edits),
                        test_format("r 83 20220 60 20100 -200 70%c9 1", contigs[0][20290]));
    assert_int_equal(second->flag, 163);
    for (size_t i = 0; i < READ; i++) {
        assert_int_equal(SL_BASE_LETTERS[sl_alignment_base(first, i)] != contigs[0][20220 + i],
                         i == 70);
        assert_int_equal(SL_BASE_LETTERS[sl_alignment_base(second, i)], contigs[0][20100 + i]);
    }

    sequence(&own, 5100, 200, false, "");
    assert_ok(sl_align_short_reads(aligner, &own.reads[0], &own.reads[1], records, &error));
    assert_true(first->mapq < 10);

    sequence(&own, 300, 200, false, "");
    own.reads[0].length = 0;
    assert_ok(sl_align_short_reads(aligner, &own.reads[0], &own.reads[1], records, &error));
    assert_int_equal(first->flag, 101);
    assert_int_equal(second->flag, 153);
    assert_int_equal(first->position, 420);
    sl_short_aligner_close(aligner);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_seed_has_the_positions_of_minimaps_own_index),
        cmocka_unit_test(a_damaged_index_is_not_opened_and_a_bad_reference_is_refused),
        cmocka_unit_test(adapters_are_cut_off_at_the_fragments_end),
        cmocka_unit_test(a_pair_gets_the_records_of_the_sam_specification),
    };
    return cmocka_run_group_tests(tests, index_genome, close_index);
}
