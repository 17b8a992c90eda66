#include "engine/formats/sam_text.h"

#include <string.h>

#include "engine/formats/detect.h"

/* A line holds a read's bases and its qualities. */
static const size_t MAX_LINE = INT32_MAX;

static sl_status next_line(sl_sam_text *self, sl_error *error)
{
    sl_status status = SL_OK;
    sl_line *line = &self->line;

    while ((status = sl_text_next(self->text, line, error)) == SL_OK && line->text) {
        while (line->length > 0 && line->text[line->length - 1] == '\t') {
            line->text[--line->length] = '\0';
        }
        if (line->text[strspn(line->text, " \t")]) {
            break;
        }
    }
    return status;
}

sl_status sl_sam_text_open(const sl_file *file, sl_sam_text *reader, sam_hdr_t **header,
                           sl_error *error)
{
    sl_status status = SL_OK;
    sl_buffer lines = {0};

    *reader = (sl_sam_text){.file = file, .pending = true};
    *header = NULL;
    if (sl_format_lacks_end_marker(file)) {
        SL_TRY(sl_fail_damaged(error, file, ": its end-of-file marker is missing"));
    }
    SL_TRY(sl_text_open(file, MAX_LINE, &reader->text, error));
    while ((status = next_line(reader, error)) == SL_OK && reader->line.text &&
           reader->line.text[0] == '@') {
        sl_buffer_printf(&lines, "%s\n", reader->line.text);
    }
    SL_TRY(status);
    SL_TRY(sl_buffer_check(&lines, error));
    *header = sam_hdr_parse(lines.length, sl_buffer_text(&lines));
    SL_TRY(*header ? SL_OK : sl_fail_damaged(error, file, " in its header"));
out:
    sl_buffer_free(&lines);
    return status;
}

void sl_sam_text_close(sl_sam_text *reader)
{
    sl_text_close(reader->text);
    ks_free(&reader->copy);
    *reader = (sl_sam_text){0};
}

/* htslib takes a read on a contig that the header lacks for unmapped. */
static void warn_of_unlisted_contig(sl_sam_text *self, sam_hdr_t *header)
{
    char *rest = self->line.text;
    const char *contig = NULL;

    for (int field = 0; field < 3; field++) {
        contig = strsep(&rest, "\t");
    }
    if (contig && strcmp(contig, "*") != 0 && sam_hdr_name2tid(header, contig) < 0) {
        self->warned = true;
        sl_file_warn(self->file,
                     "%s, line %zu: the header has no contig %.80s. Reads on such contigs were "
                     "taken for unmapped.",
                     self->file->name, self->line.number, contig);
    }
}

sl_status sl_sam_text_next(sl_sam_text *reader, sam_hdr_t *header, bam1_t *record, bool *found,
                           sl_error *error)
{
    sl_status status = reader->pending ? SL_OK : next_line(reader, error);
    const sl_line *line = &reader->line;

    reader->pending = false;
    *found = status == SL_OK && line->text;
    if (!*found) {
        return status;
    }
    reader->records++;
    if (kputsn(line->text, line->length, ks_clear(&reader->copy)) < 0) {
        return sl_fail_memory(error);
    }
    if (sam_parse1(&reader->copy, header, record) < 0) {
        return sl_fail(
            error, SL_BAD_INPUT,
            "%s is cut short or damaged at record %zu (line %zu): \"%.60s\" is no SAM%s\n"
            "Check it with samtools view, and copy or write it again.",
            reader->file->name, reader->records, line->number, line->text,
            sam_hdr_nref(header) ? "" : ", or needs the header's @SQ lines");
    }
    if (record->core.tid < 0 && !reader->warned) {
        warn_of_unlisted_contig(reader, header);
    }
    return SL_OK;
}
