#include "engine/formats/libraries.h"

#include <string.h>

#include "engine/formats/sequences.h"

enum { LISTED_FILES = 3 };

typedef struct {
    sl_fastq_name name;
    sl_library library;
    bool is_second, is_left_out;
} named_file;

/* Mates' names may end in /1 and /2, or .1 and .2 after a read's number, as the SRA writes them. */
bool sl_reads_are_mates(const char *first, const char *second)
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
    *mates = reads[0] && reads[1] ? sl_reads_are_mates(reads[0]->name, reads[1]->name)
                                  : reads[0] == reads[1];
out:
    sl_sequences_close(readers[0]);
    sl_sequences_close(readers[1]);
    return status;
}

static named_file *find_sibling(named_file *files, size_t count, const named_file *of, int mate)
{
    for (size_t i = 0; i < count; i++) {
        const sl_fastq_name *name = &files[i].name;
        if (name->mate == mate && name->is_spelled == of->name.is_spelled &&
            strcmp(name->pair.data, of->name.pair.data) == 0) {
            return &files[i];
        }
    }
    return NULL;
}

static sl_status pair_files(named_file *files, size_t count, sl_error *error)
{
    sl_status status = SL_OK;

    for (named_file *first = files; first < files + count; first++) {
        named_file *second = first->name.mate == 1 ? find_sibling(files, count, first, 2) : NULL;
        bool mates = second && first->name.is_spelled;
        if (second && !mates && !find_sibling(files, count, first, 3)) {
            SL_TRY(begin_with_mates(first->library.first, second->library.first, &mates, error));
            first->library.unmatched = mates ? NULL : second->library.first;
        }
        if (mates) {
            first->library.second = second->library.first;
            second->is_second = true;
        }
    }
out:
    return status;
}

static int compare_stems(const void *a, const void *b)
{
    return sl_names_compare(((const named_file *)a)->name.stem.data,
                            ((const named_file *)b)->name.stem.data);
}

static sl_status name_files(const sl_file *files, size_t count, named_file *named, sl_error *error)
{
    sl_status status = SL_OK;

    for (size_t i = 0; i < count; i++) {
        SL_TRY(sl_fastq_name_parse(files[i].name, &named[i].name, error));
        named[i].library = (sl_library){
            .first = &files[i], .mate = named[i].name.mate, .is_spelled = named[i].name.is_spelled};
    }
    sl_sort(named, count, sizeof *named, compare_stems);
    for (size_t i = 1; i < count; i++) {
        if (compare_stems(&named[i - 1], &named[i]) == 0) {
            SL_TRY(sl_fail_same_cell(error, named[i - 1].library.first, named[i].library.first,
                                     named[i].name.stem.data));
        }
    }
out:
    return status;
}

static void leave_out_other_reads(named_file *files, size_t count)
{
    sl_buffer list = {0};
    size_t left_out = 0;

    for (named_file *file = files; file < files + count; file++) {
        file->is_left_out = sl_fastq_name_is_undetermined(&file->name);
        for (size_t i = 0; i < count && !file->is_left_out; i++) {
            file->is_left_out = sl_fastq_name_is_index_of(&file->name, &files[i].name);
        }
        if (file->is_left_out) {
            sl_buffer_add_item(&list, left_out++, LISTED_FILES, file->library.first->name);
        }
    }
    if (left_out) {
        sl_file_warn(files->library.first,
                     "%zu %s of index reads or undetermined reads %s left out: %s.", left_out,
                     left_out == 1 ? "file" : "files", left_out == 1 ? "was" : "were",
                     sl_buffer_text(&list));
    }
    sl_buffer_free(&list);
}

sl_status sl_libraries_find(const sl_file *files, size_t count, sl_libraries *libraries,
                            sl_error *error)
{
    sl_status status = SL_OK;
    named_file *named = NULL;

    SL_ALLOC(named, count);
    SL_TRY(name_files(files, count, named, error));
    leave_out_other_reads(named, count);
    SL_TRY(pair_files(named, count, error));
    for (named_file *next = named; next < named + count; next++) {
        if (!next->is_second && !next->is_left_out) {
            const char *cell = sl_fastq_name_cell(&next->name, next->library.second);
            SL_TRY(sl_names_add(&libraries->cells, cell, &next->library.cell, error));
            SL_PUSH(libraries->list, next->library);
        }
    }
    if (count > 0 && libraries->list.count == 0) {
        SL_FAIL(SL_BAD_INPUT,
                "%s holds undetermined reads, and no file holds a cell's reads\n"
                "Demultiplex the run into files for each cell.",
                files->name);
    }
out:
    for (size_t i = 0; named && i < count; i++) {
        sl_fastq_name_free(&named[i].name);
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

const sl_file *sl_libraries_first_file(const sl_libraries *libraries, size_t cell)
{
    const sl_library *lane = libraries->list.items;

    while (lane->cell != cell) {
        lane++;
    }
    return lane->first;
}

sl_status sl_libraries_require_mates(const sl_libraries *libraries, sl_error *error)
{
    const sl_library *end = libraries->list.items + libraries->list.count;
    bool has_pairs[2] = {false, false}; /* [is_spelled] */

    for (const sl_library *lane = libraries->list.items; lane < end; lane++) {
        has_pairs[lane->is_spelled] |= lane->second != NULL;
    }
    for (const sl_library *lane = libraries->list.items; lane < end; lane++) {
        if (lane->unmatched) {
            return sl_fail(error, SL_BAD_INPUT,
                           "%s and %s are named like mates, but begin with different reads\n"
                           "Give both files of a pair with the same reads in the same order. If "
                           "they are two cells, write their numbers as 01 and 02.",
                           lane->first->name, lane->unmatched->name);
        }
        if (!lane->second && (lane->mate == 1 || lane->mate == 2) &&
            (has_pairs[lane->is_spelled] || (lane->mate == 2 && lane->is_spelled))) {
            return sl_fail(error, SL_BAD_INPUT,
                           "%s is named as read %d of a pair, but no file holds read %d\n"
                           "Add the missing file.%s",
                           lane->first->name, lane->mate, 3 - lane->mate,
                           lane->mate == 1 ? " If the library has single reads, remove the "
                                             "read's number from the file's name."
                                           : "");
        }
    }
    return SL_OK;
}
