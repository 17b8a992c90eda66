#include "engine/formats/alignment_sorter.h"

#include <sys/mman.h>

enum { WRITE_SIZE = 1 << 18, PREFETCHED_RECORDS = 8, CACHE_LINE = 64, PREFETCHED_LINES = 4 };

/* It is followed by the CIGAR, bases, qualities, name and MD tag, and padding to its alignment. */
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
    static const char padding[_Alignof(stored)] = {0};
    sl_status status = SL_OK;
    const sl_alignment *fields = &record->fields;
    const char *md_tag = record->md_tag ? record->md_tag : "";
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

    SL_PUSH(sorter->keys,
            (sl_keyed){(uint64_t)(uint32_t)head.contig << 32 | (uint32_t)head.position,
                       sorter->file.size + sorter->unwritten.count});
    SL_APPEND(sorter->unwritten, &head, sizeof head);
    SL_APPEND(sorter->unwritten, fields->cigar, fields->cigar_count * sizeof *fields->cigar);
    SL_APPEND(sorter->unwritten, fields->bases, (fields->length + 1) / 2);
    SL_APPEND(sorter->unwritten, fields->qualities, fields->length);
    SL_APPEND(sorter->unwritten, fields->name, head.name_size);
    SL_APPEND(sorter->unwritten, md_tag, strlen(md_tag) + 1);
    SL_APPEND(sorter->unwritten, padding, -sorter->unwritten.count % sizeof padding);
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
    void *mapped = NULL;
    const sl_keyed *keys = sorter->keys.items;
    size_t count = sorter->keys.count;

    SL_TRY(flush(sorter, error));
    SL_TRY(sl_sort_keyed(sorter->keys.items, count, poll, context, error));
    SL_TRY(count ? sl_scratch_map(&sorter->file, &mapped, error) : SL_OK);
    for (size_t i = 0; i < count; i++) {
        const char *bytes = mapped;
        const char *later = bytes + keys[SL_MIN(i + PREFETCHED_RECORDS, count - 1)].value;
        for (size_t line = 0; line < PREFETCHED_LINES; line++) {
            __builtin_prefetch(later + line * CACHE_LINE);
        }
        const stored *head = (const stored *)(bytes + keys[i].value);
        sl_tagged_alignment record = restore(head);
        SL_TRY(task(context, &record, head->number, error));
    }
out:
    if (mapped) {
        munmap(mapped, sorter->file.size);
    }
    return status;
}
