#include "engine/formats/cell_names.h"

#include <ctype.h>
#include <string.h>

static const char SEPARATORS[] = "_.-";

void sl_name_aligned_cell(const sl_file *file, const char *tag, const char *only_group,
                          sl_buffer *name)
{
    if (tag || only_group) {
        sl_buffer_add_text(name, tag ? tag + SL_CELL_TAG_PREFIX : only_group);
    } else {
        sl_file_add_stem(file->name, name);
    }
}

sl_status sl_name_cells_after_files(const sl_file *files, size_t count, sl_names *names,
                                    sl_error *error)
{
    sl_status status = SL_OK;
    sl_buffer name = {0};

    for (size_t i = 0, cell = 0; i < count; i++) {
        sl_buffer_clear(&name);
        sl_file_add_stem(files[i].name, &name);
        SL_TRY(sl_buffer_check(&name, error));
        SL_TRY(sl_names_add(names, sl_buffer_text(&name), &cell, error));
        SL_TRY(cell == i ? SL_OK : sl_fail_same_cell(error, &files[cell], &files[i], name.data));
    }
out:
    sl_buffer_free(&name);
    return status;
}

/* Removes a word of `text` and the separator before it. */
static void cut_word(sl_buffer *text, size_t from, size_t length)
{
    memmove(text->data + from - 1, text->data + from + length, text->length - from - length + 1);
    text->length -= length + 1;
}

/* Trim Galore ends the names of mates in _val_1 and _val_2. */
static void cut_trimmer_ending(sl_buffer *text)
{
    size_t length = strlen("_val_1");

    if (text->length > length && strncmp(text->data + text->length - length, "_val_", 5) == 0) {
        cut_word(text, text->length - length + 1, length - 1);
    }
}

static void find_mate_word(sl_fastq_name *self)
{
    const char *stem = self->pair.data;
    size_t found = 0;

    for (size_t at = strcspn(stem, SEPARATORS); stem[at++]; at += strcspn(stem + at, SEPARATORS)) {
        size_t length = strcspn(stem + at, SEPARATORS);
        bool spelled = (length == 2 && toupper((unsigned char)stem[at]) == 'R') ||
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

sl_status sl_fastq_name_parse(const char *file_name, sl_fastq_name *name, sl_error *error)
{
    sl_status status = SL_OK;

    *name = (sl_fastq_name){0};
    sl_file_add_stem(file_name, &name->stem);
    sl_file_add_stem(file_name, &name->pair);
    SL_TRY(sl_buffer_check(&name->stem, error));
    SL_TRY(sl_buffer_check(&name->pair, error));
    cut_trimmer_ending(&name->pair);
    find_mate_word(name);
out:
    return status;
}

void sl_fastq_name_free(sl_fastq_name *name)
{
    sl_buffer_free(&name->stem);
    sl_buffer_free(&name->pair);
}

bool sl_fastq_name_is_index_of(const sl_fastq_name *name, const sl_fastq_name *first_mate)
{
    const char *own = name->stem.data;
    const char *other = first_mate->stem.data;

    if (name->is_spelled || !first_mate->is_spelled) {
        return false;
    }
    while (*own && *own == *other) {
        own++;
        other++;
    }
    return (strncmp(own, "I1", 2) == 0 || strncmp(own, "I2", 2) == 0) &&
           strncmp(other, "R1", 2) == 0 && strcmp(own + 2, other + 2) == 0;
}

bool sl_fastq_name_is_undetermined(const sl_fastq_name *name)
{
    return strncmp(name->stem.data, "Undetermined_S0_", strlen("Undetermined_S0_")) == 0;
}

const char *sl_fastq_name_cell(sl_fastq_name *name, bool is_paired)
{
    sl_buffer *cell = is_paired ? &name->pair : &name->stem;
    const char *lane = strstr(cell->data, "_L00");

    if (lane && isdigit((unsigned char)lane[4]) && strchr(SEPARATORS, lane[5])) {
        cut_word(cell, (size_t)(lane + 1 - cell->data), strlen("L001"));
    }
    return cell->data;
}
