#include "server/store/table_index.h"

#include <math.h>
#include <pthread.h>
#include <unistd.h>

#include "engine/base/array.h"
#include "engine/base/random.h"
#include "engine/formats/genome.h"
#include "server/store/disk.h"

static pthread_mutex_t one_at_a_time = PTHREAD_MUTEX_INITIALIZER;

/* By chromosome key, so that one index serves both exact texts and regions. */
static unsigned bit_of(const char *text)
{
    uint64_t hash = 0;

    for (text = sl_genome_key(text); *text; text++) {
        hash = hash * 131 + (unsigned char)*text;
    }
    return (unsigned)(sl_random_mix(hash) % (8 * sizeof(sl_zone)));
}

bool sl_zone_may_hold_text(const sl_zone *zone, const char *text)
{
    unsigned bit = bit_of(text);
    return zone->texts[bit / 64] >> bit % 64 & 1;
}

static void add_field(sl_zone *zone, bool numeric, const char *field)
{
    if (numeric) {
        double number = sl_field_number(field);
        zone->least = number < zone->least ? number : zone->least;
        zone->most = number > zone->most ? number : zone->most;
    } else {
        unsigned bit = bit_of(field);
        zone->texts[bit / 64] |= (uint64_t)1 << bit % 64;
    }
}

static sl_status survey_block(sl_table_index *index, sl_rows *rows, const sl_table_columns *columns,
                              size_t *count, sl_error *error)
{
    sl_status status = SL_OK;
    char *const *fields = NULL;

    index->place = sl_rows_place(rows);
    for (size_t i = 0; i < columns->count; i++) {
        index->zones[i] = (sl_zone){.texts = {0}};
        if (columns->items[i].numeric) {
            index->zones[i].least = INFINITY;
            index->zones[i].most = -INFINITY;
        }
    }
    for (*count = 0; *count < SL_BLOCK_ROWS; ++*count) {
        SL_TRY(sl_rows_next(rows, &fields, error));
        if (!fields) {
            break;
        }
        for (size_t i = 0; i < columns->count; i++) {
            add_field(&index->zones[i], columns->items[i].numeric, fields[i]);
        }
    }
out:
    return status;
}

static sl_status make(sl_table_index *index, const char *path, sl_rows *rows,
                      const sl_table_columns *columns, sl_error *error)
{
    sl_status status = SL_OK;
    sl_path folder = sl_path_parent(path);
    sl_path partial = sl_path_of("%s.partial", path);
    int64_t start = sl_rows_place(rows);
    bool has_folder = sl_disk_make_folder(folder.text, 0700, error) == SL_OK;
    FILE *file = has_folder ? fopen(partial.text, "we") : NULL;
    bool written = file != NULL;

    for (size_t count = SL_BLOCK_ROWS; written && count == SL_BLOCK_ROWS;) {
        SL_TRY(survey_block(index, rows, columns, &count, error));
        written = fwrite(&index->place, sizeof index->place, 1, file) == 1 &&
                  fwrite(index->zones, sizeof(sl_zone), columns->count, file) == columns->count;
    }
    SL_TRY(sl_rows_go_to(rows, start, error));
out:
    if (file && (fclose(file) != 0 || !written || status != SL_OK || rename(partial.text, path))) {
        unlink(partial.text);
    }
    return status;
}

sl_status sl_table_index_open(sl_table_index *index, const char *path, sl_rows *rows,
                              const sl_table_columns *columns, sl_error *error)
{
    sl_status status = SL_OK;

    *index = (sl_table_index){.file = fopen(path, "re"), .columns = columns->count};
    SL_ALLOC(index->zones, columns->count);
    if (!index->file) {
        pthread_mutex_lock(&one_at_a_time);
        status = access(path, F_OK) == 0 ? SL_OK : make(index, path, rows, columns, error);
        pthread_mutex_unlock(&one_at_a_time);
        index->file = fopen(path, "re");
    }
out:
    return status;
}

bool sl_table_index_next(sl_table_index *index)
{
    return fread(&index->place, sizeof index->place, 1, index->file) == 1 &&
           fread(index->zones, sizeof(sl_zone), index->columns, index->file) == index->columns;
}

void sl_table_index_close(sl_table_index *index)
{
    if (index->file) {
        fclose(index->file);
    }
    free(index->zones);
    *index = (sl_table_index){0};
}
