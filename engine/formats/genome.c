#include "engine/formats/genome.h"

#include <string.h>

#include "engine/base/bisect.h"
#include "engine/formats/number.h"

enum { LISTED_NAMES = 4 };

const char *sl_genome_key(const char *name)
{
    const char *bare = strncasecmp(name, "chr", 3) == 0 && name[3] ? name + 3 : name;
    static const char *const synonyms[][2] = {{"M", "MT"}, {"MT", "MT"}, {"X", "X"}, {"Y", "Y"}};

    for (size_t i = 0; i < SL_COUNT_OF(synonyms); i++) {
        if (strcasecmp(bare, synonyms[i][0]) == 0) {
            return synonyms[i][1];
        }
    }
    return bare;
}

size_t sl_genome_find(const sl_genome *genome, const char *name)
{
    return sl_names_find(&genome->keys, sl_genome_key(name));
}

sl_status sl_genome_add(sl_genome *genome, const char *name, int64_t length, size_t *index,
                        sl_error *error)
{
    sl_status status = SL_OK;

    SL_RESERVE(genome->chromosomes, genome->chromosomes.count + 1);
    SL_TRY(sl_names_add(&genome->keys, sl_genome_key(name), index, error));
    if (*index == genome->chromosomes.count) {
        genome->chromosomes.items[genome->chromosomes.count++] =
            (sl_chromosome){strdup(name), length, genome->bins.count, 0};
        SL_TRY(genome->chromosomes.items[*index].name ? SL_OK : sl_fail_memory(error));
    }
out:
    return status;
}

sl_status sl_genome_add_bin(sl_genome *genome, sl_span bin, sl_error *error)
{
    sl_status status = SL_OK;
    sl_chromosome *last = &genome->chromosomes.items[genome->chromosomes.count - 1];

    SL_PUSH(genome->bins, bin);
    last->bin_count++;
    last->length = SL_MAX(last->length, bin.end);
out:
    return status;
}

size_t sl_genome_bin_from(const sl_genome *genome, size_t chromosome, int64_t position)
{
    size_t from = genome->chromosomes.items[chromosome].first_bin;
    size_t to = from + genome->chromosomes.items[chromosome].bin_count;

    SL_BISECT(from, to, genome->bins.items[from].end <= position);
    return from;
}

const char *sl_genome_list(const sl_genome *genome, sl_buffer *text)
{
    for (size_t i = 0; i < genome->chromosomes.count && i <= LISTED_NAMES; i++) {
        sl_buffer_add_item(text, i, LISTED_NAMES, genome->chromosomes.items[i].name);
    }
    return sl_buffer_text(text);
}

void sl_genome_free(sl_genome *genome)
{
    for (size_t i = 0; i < genome->chromosomes.count; i++) {
        free(genome->chromosomes.items[i].name);
    }
    free(genome->chromosomes.items);
    free(genome->bins.items);
    sl_names_free(&genome->keys);
    *genome = (sl_genome){0};
}

bool sl_position_parse(const char *text, char *decimal_mark, int64_t *position)
{
    char other_mark = strchr(text, ',') ? '.' : ',';
    double number = 0;
    sl_number_outcome outcome = sl_number_parse(text, true, decimal_mark, &number);

    if (outcome == SL_NUMBER_AMBIGUOUS) {
        outcome = sl_number_parse(text, true, &other_mark, &number);
    }
    bool valid = outcome == SL_NUMBER_OK && number >= 0 && number <= (double)SL_MAX_POSITION;
    *position = valid ? (int64_t)number : 0;
    return valid;
}

sl_status sl_region_parse(const char *text, char **chromosome, sl_span *span, sl_error *error)
{
    *chromosome = strdup(text);
    *span = (sl_span){0, SL_MAX_POSITION};
    if (!*chromosome) {
        return sl_fail_memory(error);
    }
    char *from = strrchr(*chromosome, ':');
    if (!from) {
        return SL_OK;
    }
    *from++ = '\0';
    char *to = strchr(from, '-');
    if (to) {
        *to++ = '\0';
    }
    if (!sl_position_parse(from, &(char){'.'}, &span->start) ||
        !sl_position_parse(to ? to : from, &(char){'.'}, &span->end) || span->start > span->end) {
        return sl_fail(error, SL_USAGE,
                       "\"%.80s\" is no region\nGive it as chr1 or chr1:1000-2000.", text);
    }
    span->start--;
    return SL_OK;
}
