#include "engine/strand/read_positions.h"

#include "engine/base/bisect.h"

/* A word holds the distance from the previous read above the strand's bit. The distance JUMP says
 * that the position itself follows, in two words. */
enum { JUMP = 0x7FFF, WORD_BITS = 16 };

sl_status sl_read_positions_add(sl_read_positions *positions, int64_t position, bool watson,
                                sl_error *error)
{
    sl_status status = SL_OK;
    int64_t distance = position - positions->last;
    bool jumps = distance < 0 || distance >= JUMP;

    if (position > SL_MAX_READ_POSITION) {
        return SL_OK;
    }
    SL_PUSH(positions->words, (uint16_t)((jumps ? JUMP : distance) << 1 | watson));
    if (jumps) {
        SL_PUSH(positions->words, (uint16_t)(position >> WORD_BITS));
        SL_PUSH(positions->words, (uint16_t)position);
    }
    positions->last = (uint32_t)position;
out:
    return status;
}

void sl_read_positions_trim(sl_read_positions *positions)
{
    size_t count = positions->words.count;
    uint16_t *trimmed = count ? realloc(positions->words.items, count * sizeof *trimmed) : NULL;

    if (trimmed) {
        positions->words.items = trimmed;
        positions->words.capacity = count;
    }
}

static uint32_t sort_key(sl_stranded_read read)
{
    return (uint32_t)read.position << 1 | read.watson;
}

static int by_position(const void *a, const void *b)
{
    return SL_COMPARE(sort_key(*(const sl_stranded_read *)a),
                      sort_key(*(const sl_stranded_read *)b));
}

/* Puts Crick before Watson among reads of one position, which a sorted file has in any order. */
static void settle_last(sl_stranded_reads *reads)
{
    sl_stranded_read *items = reads->items;

    for (size_t i = reads->count - 1; i > 0 && items[i - 1].position == items[i].position &&
                                      items[i - 1].watson > items[i].watson;
         i--) {
        items[i - 1].watson = 0;
        items[i].watson = 1;
    }
}

sl_status sl_read_positions_unpack(const sl_read_positions *positions, sl_stranded_reads *reads,
                                   sl_error *error)
{
    sl_status status = SL_OK;
    const uint16_t *words = positions->words.items;
    uint32_t position = 0;
    bool sorted = true;

    reads->count = 0;
    for (size_t i = 0; i < positions->words.count; i++) {
        uint32_t watson = words[i] & 1U;
        uint32_t distance = words[i] >> 1;
        uint32_t next = position + distance;
        if (distance == JUMP) {
            next = (uint32_t)words[i + 1] << WORD_BITS | words[i + 2];
            i += 2;
        }
        sorted &= next >= position;
        position = next;
        SL_PUSH(*reads, (sl_stranded_read){position & SL_MAX_READ_POSITION, watson & 1U});
        settle_last(reads);
    }
    if (!sorted) {
        SL_SORT(*reads, by_position);
    }
out:
    return status;
}

void sl_cell_positions_free(sl_cell_positions *positions)
{
    for (size_t i = 0; i < positions->count; i++) {
        free(positions->items[i].words.items);
    }
    free(positions->items);
    *positions = (sl_cell_positions){0};
}

size_t sl_first_read_from(const sl_stranded_reads *reads, int64_t position)
{
    size_t first = 0;

    SL_BISECT(first, reads->count, (int64_t)reads->items[first].position < position);
    return first;
}
