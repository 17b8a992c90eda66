#include "engine/formats/read_pairs.h"

#include <string.h>

static void close_lane(sl_read_pairs *self)
{
    for (size_t i = 0; i < 2; i++) {
        sl_sequences_close(self->readers[i]);
        self->readers[i] = NULL;
    }
}

static sl_status open_lane(sl_read_pairs *self, const sl_library *lane, sl_error *error)
{
    sl_status status = SL_OK;

    close_lane(self);
    self->library = lane;
    self->earlier = self->count;
    SL_TRY(sl_sequences_open(lane->first, &self->readers[0], error));
    SL_TRY(lane->second ? sl_sequences_open(lane->second, &self->readers[1], error) : SL_OK);
out:
    return status;
}

/* The cell's first lane from `from` on, or `end`. */
static const sl_library *find_lane(const sl_library *from, const sl_library *end, size_t cell)
{
    while (from < end && from->cell != cell) {
        from++;
    }
    return from;
}

sl_status sl_read_pairs_open(const sl_library *library, sl_read_pairs *pairs, sl_error *error)
{
    *pairs = (sl_read_pairs){.end = library + 1};
    return open_lane(pairs, library, error);
}

sl_status sl_read_pairs_open_cell(const sl_libraries *libraries, size_t cell, sl_read_pairs *pairs,
                                  sl_error *error)
{
    *pairs = (sl_read_pairs){.end = libraries->list.items + libraries->list.count};
    return open_lane(pairs, find_lane(libraries->list.items, pairs->end, cell), error);
}

static sl_status next_of_two_files(sl_read_pairs *self, sl_error *error)
{
    sl_status status = SL_OK;
    const char *names[] = {self->library->first->name, self->library->second->name};
    size_t number = self->count - self->earlier + 1;

    SL_TRY(sl_sequences_next(self->readers[0], &self->first, error));
    SL_TRY(sl_sequences_next(self->readers[1], &self->second, error));
    if (!self->first != !self->second) {
        SL_FAIL(SL_BAD_INPUT,
                "%s ends after %zu reads, but its mate %s has more\n"
                "The file may be cut short: copy or upload it again.",
                names[!self->second], number - 1, names[!self->first]);
    }
    if (self->first && !sl_reads_are_mates(self->first->name, self->second->name)) {
        SL_FAIL(
            SL_BAD_INPUT,
            "%s and %s fall out of step at read %zu: the first has %.80s, and the second %.80s\n"
            "Give both files of a pair with the same reads in the same order. Trimming or "
            "filtering each file alone breaks that order.",
            names[0], names[1], number, self->first->name, self->second->name);
    }
out:
    return status;
}

/* Makes `first` outlast the reading of the next read. */
static sl_status copy_first(sl_read_pairs *self, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_sequence *read = self->first;
    sl_buffer *text = &self->copied_text;
    size_t size = read->length + 1;

    sl_buffer_clear(text);
    sl_buffer_add(text, read->bases, size);
    sl_buffer_add(text, read->qualities ? read->qualities : read->bases, size);
    sl_buffer_add_text(text, read->name);
    SL_TRY(sl_buffer_check(text, error));
    self->copy = (sl_sequence){.name = text->data + 2 * size,
                               .comment = "",
                               .bases = text->data,
                               .qualities = read->qualities ? text->data + size : NULL,
                               .length = read->length,
                               .line = read->line};
    self->first = &self->copy;
out:
    return status;
}

static sl_status next_of_one_file(sl_read_pairs *self, sl_error *error)
{
    sl_status status = SL_OK;

    self->first = self->ahead;
    self->second = self->ahead = NULL;
    SL_TRY(self->first ? SL_OK : sl_sequences_next(self->readers[0], &self->first, error));
    if (!self->first) {
        return SL_OK;
    }
    SL_TRY(copy_first(self, error));
    SL_TRY(sl_sequences_next(self->readers[0], &self->ahead, error));
    if (self->ahead && sl_reads_are_mates(self->first->name, self->ahead->name)) {
        self->second = self->ahead;
        self->ahead = NULL;
    }
out:
    return status;
}

static void to_upper_case(sl_sequence *read)
{
    char *bases = read ? read->bases : NULL;

    for (size_t i = 0, length = read ? read->length : 0; i < length; i++) {
        bases[i] &= ~0x20;
    }
}

sl_status sl_read_pairs_next(sl_read_pairs *pairs, sl_error *error)
{
    sl_status status = SL_OK;

    for (;;) {
        SL_TRY(pairs->readers[1] ? next_of_two_files(pairs, error)
                                 : next_of_one_file(pairs, error));
        const sl_library *lane =
            pairs->first ? pairs->end
                         : find_lane(pairs->library + 1, pairs->end, pairs->library->cell);
        if (lane == pairs->end) {
            break;
        }
        SL_TRY(open_lane(pairs, lane, error));
    }
    pairs->count += pairs->first != NULL;
    to_upper_case(pairs->first);
    to_upper_case(pairs->second);
out:
    return status;
}

void sl_read_pairs_close(sl_read_pairs *pairs)
{
    close_lane(pairs);
    sl_buffer_free(&pairs->copied_text);
    *pairs = (sl_read_pairs){0};
}
