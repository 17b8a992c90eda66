#include "engine/cluster/libraries.h"

#include <ctype.h>
#include <string.h>

#include "engine/align/bases.h"
#include "engine/align/mates.h"
#include "engine/cluster/counts.h"

static const char SEPARATORS[] = "_.-";

/* A file's stem, and the same without the word that may number a mate. */
typedef struct {
    const sl_file *file;
    sl_buffer stem, pair;
    int mate;        /* 0 if there is no such word */
    bool is_spelled; /* as R1 or read1, and not a bare number */
    const sl_file *second;
    bool is_second;
} named_file;

/* Removes a word of `text` and the separator before it. */
static void cut_word(sl_buffer *text, size_t from, size_t length)
{
    memmove(text->data + from - 1, text->data + from + length, text->length - from - length + 1);
    text->length -= length + 1;
}

static void find_mate_word(named_file *self)
{
    const char *stem = self->stem.data;
    size_t found = 0;

    for (size_t at = strcspn(stem, SEPARATORS); stem[at++]; at += strcspn(stem + at, SEPARATORS)) {
        size_t length = strcspn(stem + at, SEPARATORS);
        bool spelled = (length == 2 && toupper(stem[at]) == 'R') ||
                       (length == 5 && strncasecmp(stem + at, "read", 4) == 0);
        char digit = stem[at + length - 1];
        if ((spelled || (length == 1 && !self->is_spelled)) && digit >= '1' &&
            digit <= (spelled ? '2' : '3')) {
            found = at;
            self->mate = digit - '0';
            self->is_spelled = spelled;
        }
    }
    if (found) {
        cut_word(&self->pair, found, strcspn(stem + found, SEPARATORS));
    }
    if (self->is_spelled && strcmp(self->pair.data + found - 1, "_001") == 0) {
        cut_word(&self->pair, found, strlen("001")); /* Illumina ends every name so */
    }
}

static void cut_lane(sl_buffer *name)
{
    const char *lane = strstr(name->data, "_L00");

    if (lane && isdigit((unsigned char)lane[4]) && strchr(SEPARATORS, lane[5])) {
        cut_word(name, (size_t)(lane + 1 - name->data), strlen("L001"));
    }
}

/* Mates' names may end in /1 and /2, or .1 and .2 after a read's number, as the SRA writes them. */
static bool are_mates(const char *first, const char *second)
{
    size_t length = strlen(first);

    if (length != strlen(second) || strncmp(first, second, length - 1) != 0) {
        return false;
    }
    bool numbered = length > 2 && first[length - 1] == '1' && second[length - 1] == '2' &&
                    (first[length - 2] == '/' ||
                     (first[length - 2] == '.' && strchr(first, '.') < first + length - 2));
    return numbered || first[length - 1] == second[length - 1];
}

static sl_status begin_with_mates(const sl_file *first, const sl_file *second, bool *mates,
                                  sl_error *error)
{
    sl_status status = SL_OK;
    sl_sequences *readers[2] = {0};
    sl_sequence *reads[2] = {0};

    for (size_t i = 0; i < 2; i++) {
        SL_TRY(sl_sequences_open(i ? second : first, &readers[i], error));
        SL_TRY(sl_sequences_next(readers[i], &reads[i], error));
    }
    *mates =
        reads[0] && reads[1] ? are_mates(reads[0]->name, reads[1]->name) : reads[0] == reads[1];
out:
    sl_sequences_close(readers[0]);
    sl_sequences_close(readers[1]);
    return status;
}

static named_file *find_sibling(named_file *files, size_t count, const named_file *of, int mate)
{
    for (size_t i = 0; i < count; i++) {
        if (files[i].mate == mate && files[i].is_spelled == of->is_spelled &&
            strcmp(files[i].pair.data, of->pair.data) == 0) {
            return &files[i];
        }
    }
    return NULL;
}

static sl_status pair_files(named_file *files, size_t count, sl_error *error)
{
    sl_status status = SL_OK;

    for (named_file *first = files; first < files + count; first++) {
        named_file *second = first->mate == 1 ? find_sibling(files, count, first, 2) : NULL;
        bool mates = second && first->is_spelled;
        if (second && !mates && !find_sibling(files, count, first, 3)) {
            SL_TRY(begin_with_mates(first->file, second->file, &mates, error));
        }
        if (mates) {
            first->second = second->file;
            second->is_second = true;
        }
    }
out:
    return status;
}

static int compare_stems(const void *a, const void *b)
{
    return sl_names_compare(((const named_file *)a)->stem.data, ((const named_file *)b)->stem.data);
}

static sl_status name_files(const sl_file *files, size_t count, named_file *named, sl_error *error)
{
    sl_status status = SL_OK;

    for (size_t i = 0; i < count; i++) {
        named[i].file = &files[i];
        sl_file_add_stem(files[i].name, &named[i].stem);
        sl_file_add_stem(files[i].name, &named[i].pair);
        SL_TRY(sl_buffer_check(&named[i].stem, error));
        SL_TRY(sl_buffer_check(&named[i].pair, error));
        find_mate_word(&named[i]);
    }
    sl_sort(named, count, sizeof *named, compare_stems);
    for (size_t i = 1; i < count; i++) {
        if (compare_stems(&named[i - 1], &named[i]) == 0) {
            SL_TRY(sl_fail_same_cell(error, named[i - 1].file, named[i].file, named[i].stem.data));
        }
    }
out:
    return status;
}

sl_status sl_libraries_find(const sl_file *files, size_t count, sl_libraries *libraries,
                            sl_error *error)
{
    sl_status status = SL_OK;
    named_file *named = NULL;

    SL_ALLOC(named, count);
    SL_TRY(name_files(files, count, named, error));
    SL_TRY(pair_files(named, count, error));
    for (named_file *next = named; next < named + count; next++) {
        sl_library library = {.first = next->file, .second = next->second};
        sl_buffer *name = next->second ? &next->pair : &next->stem;
        if (!next->is_second) {
            cut_lane(name);
            SL_TRY(sl_names_add(&libraries->cells, name->data, &library.cell, error));
            SL_PUSH(libraries->list, library);
        }
    }
    SL_TRY(sl_check_cell_count(libraries->cells.count, "the files", error));
out:
    for (size_t i = 0; named && i < count; i++) {
        sl_buffer_free(&named[i].stem);
        sl_buffer_free(&named[i].pair);
    }
    free(named);
    return status;
}

void sl_libraries_free(sl_libraries *libraries)
{
    free(libraries->list.items);
    sl_names_free(&libraries->cells);
    *libraries = (sl_libraries){0};
}

static void close_lane(sl_fragments *self)
{
    for (size_t i = 0; i < 2; i++) {
        sl_sequences_close(self->readers[i]);
        self->readers[i] = NULL;
    }
}

static sl_status open_lane(sl_fragments *self, const sl_library *lane, sl_error *error)
{
    sl_status status = SL_OK;

    close_lane(self);
    self->library = lane;
    self->earlier = self->count;
    SL_TRY(sl_sequences_open(lane->first, &self->readers[0], error));
    if (lane->second) {
        SL_TRY(sl_sequences_open(lane->second, &self->readers[1], error));
    }
    SL_TRY(sl_sequences_next(self->readers[0], &self->ahead, error));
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

sl_status sl_fragments_open(const sl_library *library, sl_fragments *fragments, sl_error *error)
{
    *fragments = (sl_fragments){.end = library + 1};
    return open_lane(fragments, library, error);
}

sl_status sl_fragments_open_cell(const sl_libraries *libraries, size_t cell,
                                 sl_fragments *fragments, sl_error *error)
{
    *fragments = (sl_fragments){.end = libraries->list.items + libraries->list.count};
    return open_lane(fragments, find_lane(libraries->list.items, fragments->end, cell), error);
}

static void copy_text(sl_buffer *to, const char *text, size_t length)
{
    sl_buffer_clear(to);
    sl_buffer_add(to, text, length);
}

/* Copies the read that is ahead, and reads on. */
static sl_status take_first(sl_fragments *self, sl_sequence *first, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_sequence *read = self->ahead;

    copy_text(&self->name, read->name, strlen(read->name));
    copy_text(&self->first_bases, read->bases, read->length);
    copy_text(&self->first_qualities, read->qualities ? read->qualities : "",
              read->qualities ? read->length : 0);
    SL_TRY(sl_buffer_check(&self->name, error));
    SL_TRY(sl_buffer_check(&self->first_bases, error));
    SL_TRY(sl_buffer_check(&self->first_qualities, error));
    *first = (sl_sequence){.name = self->name.data,
                           .bases = self->first_bases.data,
                           .qualities = read->qualities ? self->first_qualities.data : NULL,
                           .length = read->length};
    sl_upper_case(first->bases, first->length);
    SL_TRY(sl_sequences_next(self->readers[0], &self->ahead, error));
out:
    return status;
}

/* The second file's next read, which must be the mate of `first`, or absent with it. */
static sl_status take_second(sl_fragments *self, const char *first, sl_sequence **second,
                             sl_error *error)
{
    sl_status status = sl_sequences_next(self->readers[1], second, error);

    if (status != SL_OK ||
        (first && *second ? are_mates(first, (*second)->name) : !first && !*second)) {
        return status;
    }
    return sl_fail(error, SL_BAD_INPUT,
                   "%s and %s fall out of step at read %zu: %.80s stands against %.80s\n"
                   "Give both files of a pair whole and in one order, or only the first.",
                   self->library->first->name, self->library->second->name,
                   self->count - self->earlier + 1, first ? first : "the end",
                   *second ? (*second)->name : "the end");
}

static sl_status merge(sl_fragments *self, const sl_sequence *first, sl_sequence *second,
                       sl_error *error)
{
    sl_status status = SL_OK;

    SL_RESERVE(self->fragment, first->length + second->length + 1);
    sl_upper_case(second->bases, second->length);
    size_t length = sl_merge_mates(first, second, self->fragment.items);
    if (length > 0) {
        self->bases = self->fragment.items;
        self->bases[length] = '\0';
        self->length = length;
        self->merged++;
    }
out:
    return status;
}

static sl_status next_in_lane(sl_fragments *fragments, sl_error *error)
{
    sl_status status = SL_OK;
    sl_sequence first = {0};
    sl_sequence *second = NULL;

    SL_TRY(fragments->ahead ? take_first(fragments, &first, error) : SL_OK);
    fragments->bases = first.bases;
    fragments->length = first.length;
    if (fragments->readers[1]) {
        SL_TRY(take_second(fragments, first.name, &second, error));
        SL_TRY(second ? merge(fragments, &first, second, error) : SL_OK);
    } else if (first.name && fragments->ahead && are_mates(first.name, fragments->ahead->name)) {
        SL_TRY(merge(fragments, &first, fragments->ahead, error));
        SL_TRY(sl_sequences_next(fragments->readers[0], &fragments->ahead, error));
    }
    fragments->count += first.bases != NULL;
out:
    return status;
}

sl_status sl_fragments_next(sl_fragments *fragments, sl_error *error)
{
    sl_status status = SL_OK;

    while ((status = next_in_lane(fragments, error)) == SL_OK && !fragments->bases) {
        const sl_library *lane =
            find_lane(fragments->library + 1, fragments->end, fragments->library->cell);
        if (lane == fragments->end) {
            break;
        }
        SL_TRY(open_lane(fragments, lane, error));
    }
out:
    return status;
}

void sl_fragments_close(sl_fragments *fragments)
{
    close_lane(fragments);
    sl_buffer_free(&fragments->name);
    sl_buffer_free(&fragments->first_bases);
    sl_buffer_free(&fragments->first_qualities);
    free(fragments->fragment.items);
    *fragments = (sl_fragments){0};
}
