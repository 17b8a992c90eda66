#include "engine/align/adapters.h"

#include <stdbool.h>
#include <string.h>

#include "engine/align/bases.h"
#include "engine/align/mates.h"
#include "engine/base/array.h"

/* How Illumina's adapters begin in both reads: TruSeq (also NEBNext) and Nextera. */
static const char ADAPTERS[][14] = {"AGATCGGAAGAGC", "CTGTCTCTTATAC"};

enum {
    ADAPTER_LENGTH = sizeof *ADAPTERS - 1,
    /* The adapter's bases that the end of a read must show. Mates that do not overlap are unlikely
     * to hold any, so they must show more. */
    MIN_IN_SINGLE_READ = 3,
    MIN_IN_MATE = 10,
    WHOLE_MISMATCHES = 1, /* allowed where the read shows all ADAPTER_LENGTH bases */
};

/* Where the first adapter begins, or the read's length. */
static size_t find_adapter(const sl_sequence *read, size_t min_bases)
{
    for (size_t at = 0; at + min_bases <= read->length; at++) {
        size_t compared = SL_MIN(read->length - at, ADAPTER_LENGTH);
        size_t allowed = compared == ADAPTER_LENGTH ? WHOLE_MISMATCHES : 0;
        for (size_t i = 0; i < SL_COUNT_OF(ADAPTERS); i++) {
            if (sl_bases_agree(read->bases + at, ADAPTERS[i], compared, allowed)) {
                return at;
            }
        }
    }
    return read->length;
}

void sl_trim_adapters(sl_sequence *first, sl_sequence *second, char *spare)
{
    if (!second) {
        first->length = find_adapter(first, MIN_IN_SINGLE_READ);
        return;
    }
    sl_sequence reversed = {.bases = memcpy(spare, second->bases, second->length),
                            .length = second->length};
    sl_reverse_complement(reversed.bases, reversed.length);
    size_t fragment = sl_fragment_length(first, &reversed);

    first->length = fragment ? SL_MIN(first->length, fragment) : find_adapter(first, MIN_IN_MATE);
    second->length =
        fragment ? SL_MIN(second->length, fragment) : find_adapter(second, MIN_IN_MATE);
}
