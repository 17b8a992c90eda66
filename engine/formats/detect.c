#include "engine/formats/detect.h"

#include <ctype.h>
#include <stdbool.h>
#include <string.h>
#include <unistd.h>
#include <zlib.h>

#include "engine/base/array.h"

enum { HEAD_SIZE = 16384, SAM_FIELDS = 11, TAR_MAGIC_AT = 257 };

static const char MARK_BYTES[] = "\xEF\xBB\xBF\xFE\xFF";

static const struct {
    const char *name;
    const char *description;
    const char *advice;
} formats[] = {
    [SL_FORMAT_BINARY] = {"binary", "a binary file of an unknown kind, or a damaged one"},
    [SL_FORMAT_EMPTY] = {"empty", "empty", "Check the step that wrote it, or copy it again."},
    [SL_FORMAT_TEXT] = {"text", "a text table"},
    [SL_FORMAT_BAM] = {"bam", "a BAM file"},
    [SL_FORMAT_SAM] = {"sam", "a SAM file"},
    [SL_FORMAT_CRAM] = {"cram", "a CRAM file"},
    [SL_FORMAT_VCF] = {"vcf", "a VCF file"},
    [SL_FORMAT_BCF] = {"bcf", "a BCF file"},
    [SL_FORMAT_FASTA] = {"fasta", "a FASTA file"},
    [SL_FORMAT_FASTQ] = {"fastq", "a FASTQ file"},
    [SL_FORMAT_GFA] = {"gfa", "a GFA graph"},
    [SL_FORMAT_MTX] = {"mtx", "a Matrix Market file"},
    [SL_FORMAT_HDF5] = {"hdf5", "an HDF5 file"},
    [SL_FORMAT_INDEX] = {"index", "an index", "Leave it out: no index is needed."},
    [SL_FORMAT_ARCHIVE] = {"archive", "an archive, or compressed by other means than gzip",
                           "Unpack it, and give the files in it."},
    [SL_FORMAT_SPREADSHEET] = {"spreadsheet", "a spreadsheet workbook",
                               "Save the sheet as CSV or tab-separated text."},
    [SL_FORMAT_R_DATA] = {"rdata", "an object saved by R (.rds or .RData)",
                          "Load it in R, and write a table with write.csv, or a sparse matrix as "
                          "a 10x folder or an .h5ad file."},
    [SL_FORMAT_PARQUET] = {"parquet", "a Parquet or Feather table",
                           "Read it with pandas or arrow, and write it as CSV."},
    [SL_FORMAT_DOCUMENT] = {"document", "a web page or a formatted document",
                            "Save it as plain text. If it is a download, fetch the file itself, "
                            "and not the page about it."},
    [SL_FORMAT_BIG_BED] = {"bigbed", "a bigBed file", "Convert it with bigBedToBed."},
};

#define MAGIC(bytes, format)                                                                       \
    {                                                                                              \
        (bytes), sizeof(bytes) - 1, (format)                                                       \
    }
static const struct {
    const char *bytes;
    size_t length;
    sl_format format;
} magics[] = {
    MAGIC("BAM\1", SL_FORMAT_BAM),
    MAGIC("CRAM\2", SL_FORMAT_CRAM),
    MAGIC("CRAM\3", SL_FORMAT_CRAM),
    MAGIC("BCF\2", SL_FORMAT_BCF),
    MAGIC("\211HDF\r\n", SL_FORMAT_HDF5),
    MAGIC("BAI\1", SL_FORMAT_INDEX),
    MAGIC("CSI\1", SL_FORMAT_INDEX),
    MAGIC("TBI\1", SL_FORMAT_INDEX),
    MAGIC("\320\317\021\340", SL_FORMAT_SPREADSHEET),
    MAGIC("PK\3\4", SL_FORMAT_ARCHIVE),
    MAGIC("BZh91AY", SL_FORMAT_ARCHIVE),
    MAGIC("7z\274\257", SL_FORMAT_ARCHIVE),
    MAGIC("Rar!\032", SL_FORMAT_ARCHIVE),
    MAGIC("\3757zXZ", SL_FORMAT_ARCHIVE),
    MAGIC("\050\265\057\375", SL_FORMAT_ARCHIVE),
    MAGIC("X\n\0\0\0", SL_FORMAT_R_DATA),
    MAGIC("RDX2\nX\n", SL_FORMAT_R_DATA),
    MAGIC("RDX3\nX\n", SL_FORMAT_R_DATA),
    MAGIC("PAR1\025", SL_FORMAT_PARQUET),
    MAGIC("ARROW1\0", SL_FORMAT_PARQUET),
    MAGIC("%PDF-", SL_FORMAT_DOCUMENT),
    MAGIC("{\\rtf", SL_FORMAT_DOCUMENT),
    MAGIC("\353\362\211\207", SL_FORMAT_BIG_BED),
};

bool sl_format_ends_early(const sl_file *file)
{
    sl_format format = file->format;
    unsigned char first = 0;
    char last = 0;
    int descriptor = -1;

    if ((format != SL_FORMAT_GFA && format != SL_FORMAT_FASTA && format != SL_FORMAT_SAM &&
         format != SL_FORMAT_VCF && format != SL_FORMAT_MTX) ||
        sl_file_open(file, &descriptor, &(sl_error){0}) != SL_OK) {
        return false;
    }
    bool read_both = pread(descriptor, &first, 1, 0) == 1 &&
                     pread(descriptor, &last, 1, lseek(descriptor, 0, SEEK_END) - 1) == 1;
    close(descriptor);
    return read_both && isprint(first) && last != '\n' && last != '\r';
}

bool sl_format_lacks_end_marker(const sl_file *file)
{
    /* Each block of bgzip starts so, but for a time and flags. The last block is empty. */
    static const char start[] = "\037\213\010\004";
    static const char field[] = "\006\0BC\002";
    enum { FIELD_AT = 10, SIZE_AT = 16, EMPTY_BLOCK = 28 };
    char first[EMPTY_BLOCK];
    char last[EMPTY_BLOCK];
    int descriptor = -1;

    if (sl_file_open(file, &descriptor, &(sl_error){0}) != SL_OK) {
        return false;
    }
    off_t size = lseek(descriptor, 0, SEEK_END);
    bool read_both = pread(descriptor, first, EMPTY_BLOCK, 0) == EMPTY_BLOCK &&
                     pread(descriptor, last, EMPTY_BLOCK, size - EMPTY_BLOCK) == EMPTY_BLOCK;
    close(descriptor);
    return read_both && memcmp(first, start, sizeof start - 1) == 0 &&
           memcmp(first + FIELD_AT, field, sizeof field) == 0 &&
           (memcmp(last, start, sizeof start - 1) != 0 || last[SIZE_AT] != EMPTY_BLOCK - 1);
}

const char *sl_format_name(sl_format format)
{
    return formats[format].name;
}

sl_format sl_format_from_name(const char *name)
{
    for (size_t i = 0; i < SL_COUNT_OF(formats); i++) {
        if (strcmp(formats[i].name, name) == 0) {
            return (sl_format)i;
        }
    }
    return SL_FORMAT_BINARY;
}

const char *sl_format_description(sl_format format)
{
    return formats[format].description;
}

const char *sl_format_advice(sl_format format)
{
    return formats[format].advice ? formats[format].advice
                                  : "Check that this is the file you meant.";
}

static bool starts_with(const char *text, const char *prefix)
{
    return strncmp(text, prefix, strlen(prefix)) == 0;
}

/* Makes one byte of each character of UTF-16 with a byte-order mark, in place, and returns the new
 * size. Only ASCII characters stay themselves. */
static size_t narrow(char *head, size_t size)
{
    bool little = size >= 2 && memcmp(head, "\xFF\xFE", 2) == 0;
    size_t kept = 0;

    if (!little && (size < 2 || memcmp(head, "\xFE\xFF", 2) != 0)) {
        return size;
    }
    for (size_t at = 2; at + 1 < size; at += 2) {
        head[kept++] = head[at + little] ? '\x80' : head[at + !little];
    }
    return kept;
}

/* Reduces text in any encoding to ASCII, without a byte-order mark and in place; false if it is not
 * text. */
static bool keep_ascii(char *head, size_t size)
{
    size_t kept = 0;
    size_t controls = 0;
    size_t zeros = 0;

    for (size_t i = 0; i < size; i++) {
        unsigned char byte = (unsigned char)head[i];
        if (byte == 0) {
            zeros++;
        } else if (byte < ' ' && !isspace(byte)) {
            controls++;
        } else if (byte < 0x80) {
            head[kept++] = (char)byte;
        } else if (kept > 0 || !strchr(MARK_BYTES, head[i])) {
            head[kept++] = '?';
        }
    }
    head[kept] = '\0';
    /* UTF-16 and UTF-32 are a half to three quarters zeros, and have a few control bytes. */
    bool wide = zeros * 3 > size && zeros * 5 < size * 4 + 8;
    return controls * 16 <= size && (zeros * 16 <= size || wide);
}

/* Whether a line is a SAM record: eleven fields, with numbers for flag, position and quality. */
static bool is_sam_record(const char *line)
{
    for (int field = 0; field < SAM_FIELDS - 2; field++) {
        size_t length = strcspn(line, "\t\n");
        bool numeric = field == 1 || field == 3 || field == 4;
        bool is_cigar = length > 0 && strchr("MIDNSHP=X*", line[length - 1]);
        if (line[length] != '\t' || (numeric && strspn(line, "0123456789") != length) ||
            (field == 5 && !is_cigar)) {
            return false;
        }
        line += length + 1;
    }
    return true;
}

static bool is_gfa(const char *text)
{
    while (text[0] == '#' && strchr(text, '\n')) {
        text = strchr(text, '\n') + 1;
    }
    if (starts_with(text, "H\tVN:Z:") || starts_with(text, "H\n") || starts_with(text, "H\r")) {
        return true;
    }
    if (!text[0] || !strchr("HSL", text[0]) || text[1] != '\t') {
        return false;
    }
    if (text[0] == 'H') {
        return strstr(text, "\nS\t") != NULL;
    }
    /* A segment's third field is its sequence, and a link's an orientation. */
    const char *third = text + 2 + strcspn(text + 2, "\t\n");
    size_t length = *third == '\t' ? strspn(++third, "ACGTNRYKMSWBDHVacgtn*+-") : 0;
    return length > 0 && strchr("\t\r\n", third[length]);
}

static sl_format text_format(const char *text)
{
    text += strspn(text, " \t\r\n");
    if (!text[0]) {
        return SL_FORMAT_EMPTY;
    }
    if (starts_with(text, "##fileformat=VCF")) {
        return SL_FORMAT_VCF;
    }
    if (strncasecmp(text, "<!DOCTYPE html", 14) == 0 || strncasecmp(text, "<html", 5) == 0) {
        return SL_FORMAT_DOCUMENT;
    }
    if (starts_with(text, "%%MatrixMarket")) {
        return SL_FORMAT_MTX;
    }
    if (starts_with(text, "@HD\t") || starts_with(text, "@SQ\t") || starts_with(text, "@RG\t") ||
        starts_with(text, "@PG\t") || starts_with(text, "@CO\t") || is_sam_record(text)) {
        return SL_FORMAT_SAM;
    }
    if (text[0] == '>' || text[0] == '@') {
        return text[0] == '>' ? SL_FORMAT_FASTA : SL_FORMAT_FASTQ;
    }
    return is_gfa(text) ? SL_FORMAT_GFA : SL_FORMAT_TEXT;
}

static sl_format format_of(char *head, size_t size)
{
    for (size_t i = 0; i < SL_COUNT_OF(magics); i++) {
        if (size >= magics[i].length && memcmp(head, magics[i].bytes, magics[i].length) == 0) {
            bool workbook = head[0] == 'P' && (memmem(head, size, "xl/", 3) ||
                                               memmem(head, size, "[Content_Types]", 15) ||
                                               memmem(head, size, ".spreadsheet", 12));
            return workbook ? SL_FORMAT_SPREADSHEET : magics[i].format;
        }
    }
    if (size > TAR_MAGIC_AT + 5 && memcmp(head + TAR_MAGIC_AT, "ustar", 5) == 0) {
        return SL_FORMAT_ARCHIVE;
    }
    return keep_ascii(head, narrow(head, size)) ? text_format(head) : SL_FORMAT_BINARY;
}

sl_status sl_format_detect(const sl_file *file, sl_format *format, sl_error *error)
{
    sl_status status = SL_OK;
    char head[HEAD_SIZE + 1];
    int descriptor = -1;
    int outcome = Z_OK;

    SL_TRY(sl_file_open(file, &descriptor, error));
    gzFile stream = gzdopen(descriptor, "rb");
    if (!stream) {
        close(descriptor);
        SL_TRY(sl_fail_memory(error));
    }
    int size = gzread(stream, head, HEAD_SIZE);
    gzerror(stream, &outcome);
    gzclose(stream);
    bool unreadable = size < 0 || (size == 0 && outcome != Z_OK);
    *format = unreadable ? SL_FORMAT_BINARY : format_of(head, (size_t)size);
out:
    return status;
}
