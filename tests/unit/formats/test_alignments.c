/* The pass over a BAM file's bytes, held against htslib's reading of the same file. */
#include "tests/support/support.h"

#include <htslib/bgzf.h>
#include <htslib/sam.h>

#include "engine/base/buffer.h"
#include "engine/base/random.h"
#include "engine/formats/alignments.h"

enum { LONG_READ = 70000, MUTATIONS = 600 };

static const char HEADER[] = "@SQ\tSN:a\tLN:900000\n@SQ\tSN:b\tLN:900000\n";

typedef struct {
    sl_alignments *reader;
    size_t records;
    uint64_t hash;
} digest;

static void mix(digest *self, const void *bytes, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        self->hash = self->hash * 1099511628211U + ((const uint8_t *)bytes)[i] + 1;
    }
}

static sl_status see(void *context, const sl_alignment *record, sl_error *error)
{
    digest *self = context;
    const char *barcode = sl_alignments_tag(self->reader, "BX");
    int64_t numbers[] = {0,
                         record->flag,
                         record->mapq,
                         record->contig,
                         record->mate_contig,
                         record->position,
                         record->mate_position,
                         record->template_length};

    (void)error;
    sl_alignments_integer_tag(self->reader, "HP", &numbers[0]);
    mix(self, numbers, sizeof numbers);
    mix(self, record->name, strlen(record->name));
    mix(self, record->cigar, record->cigar_count * sizeof *record->cigar);
    mix(self, record->bases, (record->length + 1) / 2);
    mix(self, record->qualities, record->length);
    mix(self, barcode, barcode ? strlen(barcode) : 0);
    self->records++;
    return SL_OK;
}

/* What was read and how it ended. 0 threads reads record by record, which htslib does. */
static const char *outcome_of(const sl_file *file, int threads)
{
    digest self = {0};
    const sl_alignment *record = NULL;
    sl_error error = {0};
    sl_status status =
        sl_alignments_open(file, (sl_alignments_options){.threads = threads}, &self.reader, &error);

    if (status == SL_OK && threads > 0) {
        status = sl_alignments_each(self.reader, see, &self, &error);
    }
    while (status == SL_OK && threads == 0 &&
           (status = sl_alignments_next(self.reader, &record, &error)) == SL_OK && record) {
        see(&self, record, &error);
    }
    sl_alignments_close(self.reader);
    return test_format("%zu records, %llx; %s", self.records, (unsigned long long)self.hash,
                       status == SL_OK ? "whole" : error.message);
}

static void add_read(sl_buffer *sam, size_t number, size_t length)
{
    sl_buffer_printf(sam, "r%zu\t%zu\t%c\t%zu\t%zu\t", number, 1 + 16 * (number % 4),
                     "ab"[number % 2], number + 1, number % 61);
    for (size_t i = 0; i < length; i += 2) {
        sl_buffer_add_text(sam, length == LONG_READ || i < 4 ? "1M1I" : "");
    }
    sl_buffer_printf(sam, "%zuS\t=\t%zu\t-7\t", length == LONG_READ ? 0 : length - 4, 3 * number);
    for (size_t i = 0; i < length; i++) {
        sl_buffer_add(sam, &"ACGT"[sl_random_mix(number + i) % 4], 1);
    }
    sl_buffer_printf(sam, "\t*\tHP:i:%zu\tBX:Z:code%zu\n", number % 3, number);
}

/* The unpacked content of a BAM file. With many reads, two have their CIGAR in a tag. */
static sl_buffer content_of(size_t reads)
{
    sl_buffer sam = {0};
    sl_buffer content = {0};
    char block[4096];

    sl_buffer_add_text(&sam, HEADER);
    for (size_t i = 0; i < reads; i++) {
        add_read(&sam, i, i % 2000 == 999 ? LONG_READ : 5 + i % 200);
    }
    const char *path = test_path("made.bam");
    samFile *from = sam_open(test_file("made.sam", sam.data).path, "r");
    samFile *to = sam_open(path, "wb1");
    sam_hdr_t *header = sam_hdr_read(from);
    bam1_t *record = bam_init1();
    assert_int_equal(sam_hdr_write(to, header), 0);
    while (sam_read1(from, header, record) >= 0) {
        assert_true(sam_write1(to, header, record) >= 0);
    }
    bam_destroy1(record);
    sam_hdr_destroy(header);
    sam_close(from);
    sam_close(to);
    BGZF *packed = bgzf_open(path, "r");
    for (ssize_t size; (size = bgzf_read(packed, block, sizeof block)) > 0;) {
        sl_buffer_add(&content, block, (size_t)size);
    }
    bgzf_close(packed);
    sl_buffer_free(&sam);
    return content;
}

/* In blocks of `each` bytes, whatever they cut through. A byte at `spoilt` (or 0) is changed. */
static sl_file pack(const char *content, size_t size, size_t each, size_t spoilt)
{
    static char block[BGZF_MAX_BLOCK_SIZE];
    sl_buffer packed = {0};

    for (size_t from = 0, part = 1; part > 0; from += part) {
        size_t length = sizeof block;
        part = SL_MIN(each, size - from);
        assert_int_equal(bgzf_compress(block, &length, content + from, part, 1), 0);
        sl_buffer_add(&packed, block, length);
    }
    if (spoilt) {
        packed.data[spoilt % packed.length] ^= 0x10;
    }
    sl_file file = test_file_of_bytes("x.bam", packed.data, packed.length);
    file.format = SL_FORMAT_BAM;
    sl_buffer_free(&packed);
    return file;
}

static void records_may_cross_any_block(void **state)
{
    (void)state;
    const struct {
        size_t reads, each;
    } cases[] = {{3001, BGZF_BLOCK_SIZE}, {3001, 4999}, {12, 5}, {40, 7}, {0, 1000}};

    for (size_t i = 0; i < SL_COUNT_OF(cases); i++) {
        sl_buffer content = content_of(cases[i].reads);
        sl_file file = pack(content.data, content.length, cases[i].each, 0);
        const char *expected = outcome_of(&file, 0);
        assert_int_equal(strtoul(expected, NULL, 10), cases[i].reads);
        assert_contains(expected, "whole");
        assert_string_equal(outcome_of(&file, 1), expected);
        assert_string_equal(outcome_of(&file, 3), expected);
        sl_buffer_free(&content);
    }
}

static void damage_is_found_where_htslib_finds_it(void **state)
{
    (void)state;
    sl_buffer header = content_of(0);
    sl_buffer content = content_of(6);
    sl_random random = sl_random_stream(1, 0);
    size_t refused = 0;

    for (size_t round = 0; round < MUTATIONS; round++) {
        size_t at = header.length + sl_random_below(&random, content.length - header.length);
        char was = content.data[at];
        content.data[at] = (char)(round % 3 == 0 ? was ^ 1 << sl_random_below(&random, 8) : was);
        sl_file file = pack(content.data, round % 3 == 1 ? at : content.length, 150,
                            round % 3 == 2 ? at + 50 : 0);
        content.data[at] = was;
        const char *expected = outcome_of(&file, 0);
        const char *found = outcome_of(&file, 1 + (int)(round % 2));
        refused += !strstr(expected, "whole");
        /* htslib takes a block with a damaged header for plain gzip, and may go on. */
        if (round % 3 != 2 || !strstr(expected, "whole") || strstr(found, "whole")) {
            assert_string_equal(found, expected);
        }
    }
    assert_in_range(refused, MUTATIONS / 2, MUTATIONS - 1);
    sl_buffer_free(&content);
    sl_buffer_free(&header);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(records_may_cross_any_block),
        cmocka_unit_test(damage_is_found_where_htslib_finds_it),
    };
    hts_set_log_level(HTS_LOG_OFF);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
