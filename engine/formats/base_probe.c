#include "engine/formats/base_probe.h"

#include <ctype.h>
#include <string.h>

#include "engine/formats/alignments.h"

enum { MOST_RECORDS = 2000, MOST_BASES = 100000, FEWEST_BASES = 500 };

static sl_status add_record(sl_base_probe *self, const sl_alignment *record, sl_error *error)
{
    sl_status status = SL_OK;

    for (sl_aligned_block block = {0}; sl_alignment_next_block(record, &block);) {
        for (size_t i = 0; i < block.length && self->bases.count < MOST_BASES; i++) {
            int code = sl_alignment_base(record, block.offset + i);
            if (sl_base_is_plain(code)) {
                SL_PUSH(self->bases,
                        (sl_probed_base){block.position + (int64_t)i, SL_BASE_LETTERS[code]});
            }
        }
    }
out:
    return status;
}

sl_status sl_base_probe_read(const sl_file *alignments, sl_base_probe *probe, sl_error *error)
{
    sl_status status = SL_OK;
    sl_alignments *reader = NULL;
    const sl_alignment *record = NULL;
    int32_t contig = -1;

    *probe = (sl_base_probe){.file = alignments};
    if (alignments->format == SL_FORMAT_CRAM) {
        return SL_OK;
    }
    SL_TRY(sl_alignments_open(alignments, (sl_alignments_options){.with_bases = true}, &reader,
                              error));
    for (size_t i = 0; i < MOST_RECORDS; i++) {
        SL_TRY(sl_alignments_next(reader, &record, error));
        if (!record) {
            break;
        }
        if (record->flag & SL_FLAG_UNMAPPED || record->contig < 0 || record->position < 0) {
            continue;
        }
        if (contig < 0) {
            contig = record->contig;
            sl_buffer_add_text(&probe->contig, sl_alignments_contig_name(reader, (size_t)contig));
        }
        SL_TRY(record->contig == contig ? add_record(probe, record, error) : SL_OK);
    }
out:
    sl_alignments_close(reader);
    return status;
}

void sl_base_probe_free(sl_base_probe *probe)
{
    sl_buffer_free(&probe->contig);
    free(probe->bases.items);
    *probe = (sl_base_probe){0};
}

sl_status sl_base_probe_check(const sl_base_probe *probe, const sl_file *fasta,
                              const sl_sequence *sequence, sl_error *error)
{
    size_t compared = 0;
    size_t different = 0;

    if (strcmp(sl_genome_key(sequence->name), sl_genome_key(sl_buffer_text(&probe->contig))) != 0) {
        return SL_OK;
    }
    for (size_t i = 0; i < probe->bases.count; i++) {
        sl_probed_base read = probe->bases.items[i];
        int base = (size_t)read.position < sequence->length ? sequence->bases[read.position] : 'N';
        if (strchr("ACGT", toupper(base))) {
            compared++;
            different += toupper(base) != read.base;
        }
    }
    if (compared < FEWEST_BASES || 2 * different <= compared) {
        return SL_OK;
    }
    return sl_fail(
        error, SL_BAD_INPUT,
        "%s differs on %.80s from %zu of the first %zu bases of %s, which looks like the "
        "wrong assembly\nGive the FASTA file that the reads were aligned to.",
        fasta->name, sequence->name, different, compared, probe->file->name);
}
