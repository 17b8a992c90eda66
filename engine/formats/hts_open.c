#include "engine/formats/hts_open.h"

#include <htslib/cram.h>
#include <htslib/hfile.h>
#include <htslib/hts.h>
#include <htslib/hts_log.h>
#include <stdbool.h>
#include <unistd.h>

void sl_hts_init(void)
{
    hts_set_log_level(HTS_LOG_OFF);
}

/* The other kinds include htsget tickets, which htslib would follow. */
static bool is_self_contained(enum htsExactFormat kind)
{
    return kind == bam || kind == sam || kind == cram || kind == vcf || kind == bcf ||
           kind == fasta_format || kind == fastq_format;
}

/* htslib looks a CRAM's reference up by the M5 and UR tags of its own copy of the header. */
static bool forget_reference(htsFile *handle)
{
    sam_hdr_t *header = cram_fd_get_header(handle->fp.cram);

    for (int i = 0; i < sam_hdr_nref(header); i++) {
        const char *name = sam_hdr_tid2name(header, i);
        const char *const tags[] = {"M5", "UR"};
        for (size_t k = 0; k < 2; k++) {
            int removed = 0;
            do { /* a tag may be there twice */
                removed = sam_hdr_remove_tag_id(header, "SQ", "SN", name, tags[k]);
            } while (removed > 0);
            if (removed < 0) {
                return false;
            }
        }
    }
    return true;
}

sl_status sl_hts_open(const sl_file *file, htsFile **handle, sl_error *error)
{
    sl_status status = SL_OK;
    int descriptor = -1;
    hFILE *stream = NULL;
    htsFormat format;

    *handle = NULL;
    SL_TRY(sl_file_open(file, &descriptor, error));
    stream = hdopen(descriptor, "r");
    if (!stream) {
        close(descriptor);
        SL_TRY(sl_fail_memory(error));
    }
    if (hts_detect_format(stream, &format) < 0 || !is_self_contained(format.format)) {
        SL_FAIL(SL_BAD_INPUT, "%s does not start as its format must\n%s", file->name,
                "Write it again with the program that made it, or copy it again.");
    }
    *handle = hts_hopen(stream, "input", "r");
    if (!*handle) {
        SL_TRY(sl_fail_damaged(error, file, " at its start"));
    }
    stream = NULL;
    if (hts_check_EOF(*handle) == 0) {
        SL_TRY(sl_fail_damaged(error, file, ": its end-of-file marker is missing"));
    }
    if (format.format == cram && !forget_reference(*handle)) {
        SL_TRY(sl_fail_damaged(error, file, " in its header"));
    }
out:
    if (stream) {
        hclose_abruptly(stream);
    }
    if (status != SL_OK && *handle) {
        hts_close(*handle);
        *handle = NULL;
    }
    return status;
}
