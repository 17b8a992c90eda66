/* The parsers of bytes that are compressed, or were. */
#include "tests/fuzz/readers.h"

#include <htslib/bgzf.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "engine/base/array.h"
#include "engine/formats/alignments.h"
#include "engine/formats/bgzf_stream.h"
#include "engine/formats/lzf.h"

/* Into a buffer of the exact size, so that the sanitizer sees a step past it. */
static sl_status read_bytes(const sl_file *file, uint8_t **bytes, size_t *size, sl_error *error)
{
    sl_status status = SL_OK;
    int descriptor = -1;

    SL_TRY(sl_file_open(file, &descriptor, error));
    *size = (size_t)lseek(descriptor, 0, SEEK_END);
    SL_ALLOC(*bytes, *size);
    if (pread(descriptor, *bytes, *size, 0) != (ssize_t)*size) {
        SL_TRY(sl_fail_errno(error, "read", file->name));
    }
out:
    if (descriptor >= 0) {
        close(descriptor);
    }
    return status;
}

sl_status fuzz_lzf(const sl_file *file, sl_error *error)
{
    sl_status status = SL_OK;
    uint8_t *packed = NULL;
    uint8_t *unpacked = NULL;
    size_t size = 0;

    SL_TRY(read_bytes(file, &packed, &size, error));
    size_t length = sl_lzf_unpack(packed, size, NULL);
    SL_TRY(length ? SL_OK : sl_fail_damaged(error, file, ""));
    SL_ALLOC(unpacked, length);
    if (sl_lzf_unpack(packed, size, unpacked) != length) {
        SL_FAIL(SL_INTERNAL, "measuring and unpacking disagree");
    }
out:
    free(packed);
    free(unpacked);
    return status;
}

static sl_status take_piece(void *file, sl_bgzf_piece piece, sl_error *error)
{
    memset(piece.bytes, 0, piece.size);
    return piece.damaged ? sl_fail_damaged(error, (const sl_file *)file, "") : SL_OK;
}

sl_status fuzz_bgzf(const sl_file *file, sl_error *error)
{
    sl_status status = SL_OK;
    int descriptor = -1;

    SL_TRY(sl_file_open(file, &descriptor, error));
    status = sl_bgzf_each_piece(file, descriptor, 0, 1, take_piece, (void *)file, error);
    close(descriptor);
out:
    return status;
}

/* In small blocks, so that records run from one into the next. */
static bool write_bam(int descriptor, const uint8_t *records, size_t size)
{
    static const char header[] = "BAM\1\0\0\0\0\1\0\0\0\2\0\0\0c\0\0\0\1\0";
    enum { BLOCK = 16 };
    BGZF *stream = bgzf_dopen(dup(descriptor), "w0");
    bool written = stream && bgzf_write(stream, header, sizeof header - 1) >= 0;

    for (size_t at = 0; at < size && written; at += BLOCK) {
        written = bgzf_write(stream, records + at, SL_MIN(size - at, BLOCK)) >= 0 &&
                  bgzf_flush(stream) == 0;
    }
    return stream && bgzf_close(stream) == 0 && written;
}

static sl_status look_at_record(void *reader, const sl_alignment *record, sl_error *error)
{
    const char *barcode = sl_alignments_tag(reader, "BX");
    int64_t haplotype = 0;
    size_t bases = 0;

    sl_alignments_integer_tag(reader, "HP", &haplotype);
    for (sl_aligned_block block = {0}; sl_alignment_next_block(record, &block);) {
        for (size_t i = block.offset; i < block.offset + block.length; i++) {
            bases += sl_alignment_base(record, i) + record->qualities[i] >= 0;
        }
    }
    bool sound = bases <= record->length && strlen(record->name) <= UINT8_MAX &&
                 (!barcode || strlen(barcode) < INT32_MAX);
    return sound ? SL_OK : sl_fail(error, SL_INTERNAL, "a record reaches past its own bytes");
}

/* The file holds only the records, since a checksum would keep every change from their parser. */
sl_status fuzz_bam(const sl_file *file, sl_error *error)
{
    sl_status status = SL_OK;
    int descriptor = memfd_create("bam", 0);
    char path[64];
    sl_file bam = {.name = file->name, .path = path, .format = SL_FORMAT_BAM};
    sl_alignments *reader = NULL;
    uint8_t *records = NULL;
    size_t size = 0;

    snprintf(path, sizeof path, "/proc/self/fd/%d", descriptor);
    SL_TRY(read_bytes(file, &records, &size, error));
    SL_TRY(write_bam(descriptor, records, size) ? SL_OK : sl_fail_errno(error, "write", path));
    SL_TRY(sl_alignments_open(&bam, (sl_alignments_options){0}, &reader, error));
    SL_TRY(sl_alignments_each(reader, look_at_record, reader, error));
out:
    sl_alignments_close(reader);
    free(records);
    close(descriptor);
    return status;
}
