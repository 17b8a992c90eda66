#include "tests/support/strand.h"

#include <htslib/sam.h>

const char *test_run(const char *analysis, const char *inputs, const char *params)
{
    const char *folder = NULL;
    sl_error error;

    assert_ok(test_execute(analysis, inputs, params, 2, &folder, &error));
    return folder;
}

static bool is_same(const json_t *a, const json_t *b, const char *column)
{
    return strcmp(test_text(a, column), test_text(b, column)) == 0;
}

double test_share_covered(const json_t *rows, const json_t *by, size_t letters)
{
    double covered = 0;

    for (size_t i = 0; i < json_array_size(rows); i++) {
        const json_t *row = json_array_get(rows, i);
        double bases = 0;
        for (size_t k = 0; k < json_array_size(by); k++) {
            const json_t *other = json_array_get(by, k);
            if (is_same(row, other, "cell") && is_same(row, other, "chrom") &&
                strncmp(test_text(row, "sv_call_name"), test_text(other, "sv_call_name"),
                        letters) == 0) {
                bases += fmax(0, fmin(test_number(row, "end"), test_number(other, "end")) -
                                     fmax(test_number(row, "start"), test_number(other, "start")));
            }
        }
        covered += 2 * bases >= test_number(row, "end") - test_number(row, "start");
    }
    return covered / (double)json_array_size(rows);
}

json_t *test_find_row(const json_t *rows, const char *column, const char *text)
{
    for (size_t i = 0; i < json_array_size(rows); i++) {
        if (strcmp(test_text(json_array_get(rows, i), column), text) == 0) {
            return json_array_get(rows, i);
        }
    }
    return NULL;
}

const char *test_convert(const char *path, const char *name, const char *mode,
                         const char *reference, bool keep_md)
{
    const char *copy = test_format("%s/%s", test_folder(), name);
    htsFile *from = hts_open(path, "r");
    htsFile *to = hts_open(copy, mode);
    bam1_t *record = bam_init1();

    require(from && to && (!reference || hts_set_fai_filename(to, reference) == 0),
            "cannot open %s", path);
    sam_hdr_t *header = sam_hdr_read(from);
    require(sam_hdr_write(to, header) == 0, "cannot write %s", name);
    while (sam_read1(from, header, record) >= 0) {
        uint8_t *tag = keep_md ? NULL : bam_aux_get(record, "MD");
        require((!tag || bam_aux_del(record, tag) == 0) && sam_write1(to, header, record) >= 0,
                "cannot write %s", name);
    }
    bam_destroy1(record);
    sam_hdr_destroy(header);
    require(hts_close(from) == 0 && hts_close(to) == 0, "cannot close %s", name);
    return copy;
}
