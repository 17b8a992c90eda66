#include "engine/formats/alignment_sorter.h"

#include <assert.h>

enum { WRITE_SIZE = 1 << 18, SIZE_BITS = 20 };

/* It is followed by the CIGAR, bases, qualities, name and MD tag. */
typedef struct {
    uint32_t number, length, cigar_count;
    int32_t contig, position, mate_contig, mate_position, template_length, edits;
    uint16_t flag;
    uint8_t mapq, name_size;
} stored;

sl_status sl_alignment_sorter_open(const char *folder, sl_alignment_sorter *sorter, sl_error *error)
{
    *sorter = (sl_alignment_sorter){0};
    return sl_scratch_open(folder, "the alignments that wait to be sorted", &sorter->file, error);
}

void sl_alignment_sorter_close(sl_alignment_sorter *sorter)
{
    sl_scratch_close(&sorter->file);
    free(sorter->unwritten.items);
    free(sorter->keys.items);
    *sorter = (sl_alignment_sorter){0};
}

static sl_status flush(sl_alignment_sorter *self, sl_error *error)
{
    size_t size = self->unwritten.count;

    self->unwritten.count = 0;
    return sl_scratch_append(&self->file, self->unwritten.items, size, NULL, error);
}

sl_status sl_alignment_sorter_add(sl_alignment_sorter *sorter, const sl_tagged_alignment *record,
                                  sl_error *error)
{
    sl_status status = SL_OK;
    const sl_alignment *fields = &record->fields;
    const char *md_tag = record->md_tag ? record->md_tag : "";
    size_t start = sorter->unwritten.count;
    stored head = {(uint32_t)sorter->keys.count,
                   (uint32_t)fields->length,
                   (uint32_t)fields->cigar_count,
                   fields->contig,
                   (int32_t)fields->position,
                   fields->mate_contig,
                   (int32_t)fields->mate_position,
                   (int32_t)fields->template_length,
                   record->edits,
                   fields->flag,
                   fields->mapq,
                   (uint8_t)(strlen(fields->name) + 1)};

    SL_APPEND(sorter->unwritten, &head, sizeof head);
    SL_APPEND(sorter->unwritten, fields->cigar, fields->cigar_count * sizeof *fields->cigar);
    SL_APPEND(sorter->unwritten, fields->bases, (fields->length + 1) / 2);
    SL_APPEND(sorter->unwritten, fields->qualities, fields->length);
    SL_APPEND(sorter->unwritten, fields->name, head.name_size);
    SL_APPEND(sorter->unwritten, md_tag, strlen(md_tag) + 1);
    size_t size = sorter->unwritten.count - start;
    assert(size < 1 << SIZE_BITS);
    SL_PUSH(sorter->keys,
            (sl_keyed){(uint64_t)(uint32_t)head.contig << 32 | (uint32_t)head.position,
                       (sorter->file.size + start) << SIZE_BITS | size});
    SL_TRY(sorter->unwritten.count >= WRITE_SIZE ? flush(sorter, error) : SL_OK);
out:
    return status;
}

static sl_tagged_alignment restore(const stored *head)
{
    sl_alignment fields = {.flag = head->flag,
                           .mapq = head->mapq,
                           .contig = head->contig,
                           .mate_contig = head->mate_contig,
                           .position = head->position,
                           .mate_position = head->mate_position,
                           .template_length = head->template_length,
                           .cigar = (const uint32_t *)(head + 1),
                           .cigar_count = head->cigar_count,
                           .length = head->length};

    fields.bases = (const uint8_t *)(fields.cigar + fields.cigar_count);
    fields.qualities = fields.bases + (fields.length + 1) / 2;
    fields.name = (const char *)fields.qualities + fields.length;
    const char *md_tag = fields.name + head->name_size;
    return (sl_tagged_alignment){fields, *md_tag ? md_tag : NULL, head->edits};
}

sl_status sl_alignment_sorter_each(sl_alignment_sorter *sorter, sl_sorted_task *task,
                                   sl_status (*poll)(void *, sl_error *), void *context,
                                   sl_error *error)
{
    sl_status status = SL_OK;
    SL_ARRAY(char) bytes = {0};

    SL_TRY(flush(sorter, error));
    SL_TRY(sl_sort_keyed(sorter->keys.items, sorter->keys.count, poll, context, error));
    /* Mapping the file would be a little faster, but would count as the job's memory. */
    for (size_t i = 0; i < sorter->keys.count; i++) {
        uint64_t place = sorter->keys.items[i].value;
        size_t size = place % (1 << SIZE_BITS);
        SL_RESERVE(bytes, size);
        SL_TRY(sl_scratch_read(&sorter->file, place >> SIZE_BITS, bytes.items, size, error));
        const stored *head = (const stored *)bytes.items;
        sl_tagged_alignment record = restore(head);
        SL_TRY(task(context, &record, head->number, error));
    }
out:
    free(bytes.items);
    return status;
}
