#include "server/store/table_filter.h"

#include <math.h>
#include <string.h>

#include "engine/formats/number.h"
#include "server/store/db.h"

/* The column that is to a junction's second end what `name`, which ends in 1, is to its first. */
static size_t find_second(const sl_table_columns *columns, const char *name)
{
    size_t stem = name && name[0] ? strlen(name) - 1 : 0;

    for (size_t i = 0; stem > 0 && name[stem] == '1' && i < columns->count; i++) {
        const char *other = columns->items[i].name;
        if (strncmp(other, name, stem) == 0 && strcmp(other + stem, "2") == 0) {
            return i;
        }
    }
    return SL_NONE;
}

static void add_place(sl_table_filter *filter, const json_t *names,
                      size_t (*find)(const sl_table_columns *, const char *))
{
    sl_table_place place = {find(filter->columns, sl_row_text(names, "chrom")),
                            find(filter->columns, sl_row_text(names, "start")),
                            find(filter->columns, sl_row_text(names, "end"))};

    place.end = place.end == SL_NONE ? place.start : place.end;
    if (place.chrom != SL_NONE && place.start != SL_NONE) {
        filter->places[filter->place_count++] = place;
    }
}

/* What a column's text is compared by, so that chr1 is 1. */
static const char *key_of(const sl_table_filter *filter, size_t column, const char *text)
{
    for (size_t i = 0; i < filter->place_count; i++) {
        if (column == filter->places[i].chrom) {
            return sl_genome_key(text);
        }
    }
    return text;
}

static sl_status add_conditions(sl_table_filter *filter, const char *name, const json_t *texts,
                                sl_error *error)
{
    sl_status status = SL_OK;
    size_t column = sl_table_columns_find(filter->columns, name);

    if (column == SL_NONE) {
        sl_table_columns_refuse(filter->columns, name, name, error);
        return SL_USAGE;
    }
    for (size_t i = 0; i < json_array_size(texts); i++) {
        const char *text = json_string_value(json_array_get(texts, i));
        bool numeric = filter->columns->items[column].numeric && !sl_field_is_missing(text);
        double number = numeric ? sl_field_number(text) : NAN;
        if (numeric && isnan(number)) {
            sl_error_set(error, SL_USAGE, "%s cannot be \"%.80s\"\nGive a number, or NA.", name,
                         text);
            sl_error_set_field(error, "%s", name);
            return SL_USAGE;
        }
        SL_PUSH(filter->conditions, (sl_table_condition){column, key_of(filter, column, text),
                                                         number, i + 1 == json_array_size(texts)});
    }
out:
    return status;
}

static sl_status parse_region(sl_table_filter *filter, const char *region, sl_error *error)
{
    sl_status status = SL_OK;

    if (filter->place_count == 0) {
        SL_FAIL(SL_USAGE, "the table's rows have no place on the genome\nLeave region out.");
    }
    SL_TRY(sl_region_parse(region, &filter->region_chrom, &filter->region, error));
out:
    if (status == SL_USAGE) {
        sl_error_set_field(error, "region");
    }
    return status;
}

sl_status sl_table_filter_init(sl_table_filter *filter, const json_t *description,
                               const sl_table_columns *columns, json_t *values, const char *region,
                               const char *search, sl_error *error)
{
    sl_status status = SL_OK;
    const json_t *interval = json_object_get(description, "region");
    const char *name = NULL;
    json_t *texts = NULL;

    *filter = (sl_table_filter){.columns = columns, .search = search};
    add_place(filter, interval, sl_table_columns_find);
    add_place(filter, interval, find_second);
    json_object_foreach(values, name, texts)
    {
        SL_TRY(add_conditions(filter, name, texts, error));
    }
    SL_TRY(region ? parse_region(filter, region, error) : SL_OK);
out:
    return status;
}

void sl_table_filter_free(sl_table_filter *filter)
{
    free(filter->conditions.items);
    free(filter->region_chrom);
    *filter = (sl_table_filter){0};
}

bool sl_table_filter_is_empty(const sl_table_filter *filter)
{
    return filter->conditions.count == 0 && !filter->region_chrom && !filter->search;
}

/* An interval without length, or a single position, stands for the base at its start. */
static bool overlaps(const sl_table_filter *filter, double start, double last_start, double end)
{
    return start < (double)filter->region.end &&
           fmax(end, last_start + 1) > (double)filter->region.start;
}

static bool holds(const sl_table_filter *filter, const sl_table_condition *condition,
                  const void *row)
{
    const char *field = ((char *const *)row)[condition->column];

    if (!isnan(condition->number)) {
        return sl_field_number(field) == condition->number;
    }
    return strcmp(key_of(filter, condition->column, field), condition->text) == 0;
}

static bool may_hold(const sl_table_filter *filter, const sl_table_condition *condition,
                     const void *block)
{
    const sl_zone *zone = (const sl_zone *)block + condition->column;

    if (!filter->columns->items[condition->column].numeric) {
        return sl_zone_may_hold_text(zone, condition->text);
    }
    return isnan(condition->number) ||
           (zone->least <= condition->number && condition->number <= zone->most);
}

static bool meets_conditions(const sl_table_filter *filter, const void *subject,
                             bool (*test)(const sl_table_filter *, const sl_table_condition *,
                                          const void *))
{
    bool met = false;

    for (size_t i = 0; i < filter->conditions.count; i++) {
        const sl_table_condition *condition = &filter->conditions.items[i];
        met = met || test(filter, condition, subject);
        if (condition->ends_column && !met) {
            return false;
        }
        met = met && !condition->ends_column;
    }
    return true;
}

static bool lies_in_region(const sl_table_filter *filter, char *const *fields)
{
    for (size_t i = 0; i < filter->place_count; i++) {
        const sl_table_place *place = &filter->places[i];
        if (strcmp(sl_genome_key(fields[place->chrom]), sl_genome_key(filter->region_chrom)) == 0) {
            double start = sl_field_number(fields[place->start]);
            if (overlaps(filter, start, start, sl_field_number(fields[place->end]))) {
                return true;
            }
        }
    }
    return false;
}

static bool may_lie_in_region(const sl_table_filter *filter, const sl_zone *zones)
{
    for (size_t i = 0; i < filter->place_count; i++) {
        const sl_table_place *place = &filter->places[i];
        if (sl_zone_may_hold_text(&zones[place->chrom], filter->region_chrom) &&
            overlaps(filter, zones[place->start].least, zones[place->start].most,
                     zones[place->end].most)) {
            return true;
        }
    }
    return false;
}

static bool has_search_text(const sl_table_filter *filter, char *const *fields)
{
    for (size_t i = 0; i < filter->columns->count; i++) {
        if (strcasestr(fields[i], filter->search)) {
            return true;
        }
    }
    return false;
}

bool sl_table_filter_passes(const sl_table_filter *filter, char *const *fields)
{
    return meets_conditions(filter, fields, holds) &&
           (!filter->region_chrom || lies_in_region(filter, fields)) &&
           (!filter->search || has_search_text(filter, fields));
}

bool sl_table_filter_may_pass(const sl_table_filter *filter, const sl_zone *zones)
{
    return meets_conditions(filter, zones, may_hold) &&
           (!filter->region_chrom || may_lie_in_region(filter, zones));
}
