#include "engine/formats/md_tag.h"

static bool is_digit(char character)
{
    return character >= '0' && character <= '9';
}

/* An MD tag counts matches between the reference's bases at mismatches, and lists deleted bases
 * after a '^'. So it walks the aligned blocks as if they were one. */
sl_status sl_md_tag_read(const char *tag, const sl_alignment *record, sl_read_mismatches *list,
                         bool *fits, sl_error *error)
{
    sl_status status = SL_OK;
    sl_aligned_block block = {0};
    size_t within = 0;

    list->count = 0;
    *fits = false;
    for (bool deleted = false; *tag;) {
        if (is_digit(*tag)) {
            size_t matches = 0;
            for (; is_digit(*tag); tag++) {
                matches = SL_MIN(matches * 10 + (size_t)(*tag - '0'), record->length + 1);
            }
            within += matches;
            deleted = false;
            continue;
        }
        deleted |= *tag == '^';
        while (!deleted && within >= block.length) {
            within -= block.length;
            if (!sl_alignment_next_block(record, &block)) {
                return SL_OK;
            }
        }
        if (!deleted) {
            SL_PUSH(*list,
                    (sl_mismatch){block.position + (int64_t)within, block.offset + within, *tag});
            within++;
        }
        tag++;
    }
    size_t left = block.length; /* aligned bases from the start of this block on */
    while (sl_alignment_next_block(record, &block)) {
        left += block.length;
    }
    *fits = left == within;
out:
    return status;
}
