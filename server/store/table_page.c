#include "server/store/table_page.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "server/store/table_filter.h"

/* A row that may belong to a sorted page. */
typedef struct {
    double number; /* NaN if the value is missing; 0 for a text */
    char *text;
    int64_t place;
} candidate;

typedef struct {
    sl_table_columns columns;
    sl_table_filter filter;
    sl_table_index index;
    sl_rows *rows;
    int64_t first, last; /* the page is the passing rows from `first` to before `last` */
    int64_t passed;
    sl_buffer *page; /* JSON text */
    int64_t shown;

    size_t sort_column; /* or SL_NONE */
    int direction;
    /* Once `full`, the first `last` of them are in order, and only rows that beat those are added.
     */
    SL_ARRAY(candidate) best;
    bool full;
} scan;

static int compare(const void *left, const void *right, void *context)
{
    const candidate *a = left;
    const candidate *b = right;
    const scan *self = context;
    int order = (isnan(a->number) != 0) - (isnan(b->number) != 0);

    if (order == 0 && !isnan(a->number)) {
        order = a->text ? sl_names_compare(a->text, b->text) : SL_COMPARE(a->number, b->number);
        order *= self->direction;
    }
    return order ? order : SL_COMPARE(a->place, b->place);
}

static void keep_best(scan *self)
{
    if (self->best.count > 0) {
        qsort_r(self->best.items, self->best.count, sizeof(candidate), compare, self);
    }
    while ((int64_t)self->best.count > self->last) {
        free(self->best.items[--self->best.count].text);
        self->full = true;
    }
}

static sl_status offer(scan *self, char *field, int64_t place, sl_error *error)
{
    sl_status status = SL_OK;
    candidate row = {NAN, NULL, place};

    if (self->columns.items[self->sort_column].numeric) {
        row.number = sl_field_number(field);
    } else if (!sl_field_is_missing(field)) {
        row = (candidate){0, field, place};
    }
    if (self->full && compare(&row, &self->best.items[self->last - 1], self) > 0) {
        return SL_OK;
    }
    SL_RESERVE(self->best, self->best.count + 1);
    if (row.text) {
        row.text = strdup(field);
        SL_TRY(row.text ? SL_OK : sl_fail_memory(error));
    }
    self->best.items[self->best.count++] = row;
    if ((int64_t)self->best.count >= 2 * self->last) {
        keep_best(self);
    }
out:
    return status;
}

static sl_status add_to_page(scan *self, char *const *fields, sl_error *error)
{
    if (!fields) {
        return sl_fail(error, SL_IO,
                       "a table changed while it was being read\nRun strandlab check.");
    }
    sl_buffer_add(self->page, ",", self->shown++ > 0);
    sl_table_columns_add_row(&self->columns, fields, self->page);
    return SL_OK;
}

/* Without a filter the total is known, so rows that cannot be on the page need not be read. */
static bool is_done(const scan *self)
{
    return self->sort_column == SL_NONE && self->passed >= self->last &&
           sl_table_filter_is_empty(&self->filter);
}

static sl_status read_rows(scan *self, int64_t most, sl_error *error)
{
    sl_status status = SL_OK;
    char *const *fields = NULL;

    if (self->sort_column == SL_NONE && sl_table_filter_is_empty(&self->filter) &&
        self->passed < self->first) {
        int64_t before_page = SL_MIN(most, self->first - self->passed);
        SL_TRY(sl_rows_skip(self->rows, before_page, error));
        self->passed += before_page;
        most -= before_page;
    }
    for (int64_t i = 0; i < most && !is_done(self); i++) {
        int64_t place = sl_rows_place(self->rows);
        SL_TRY(sl_rows_next(self->rows, &fields, error));
        if (!fields) {
            break;
        }
        if (!sl_table_filter_passes(&self->filter, fields)) {
            continue;
        }
        if (self->sort_column != SL_NONE) {
            SL_TRY(offer(self, fields[self->sort_column], place, error));
        } else if (self->passed >= self->first && self->passed < self->last) {
            SL_TRY(add_to_page(self, fields, error));
        }
        self->passed++;
    }
out:
    return status;
}

static bool block_matters(const scan *self)
{
    if (!sl_table_filter_is_empty(&self->filter)) {
        return sl_table_filter_may_pass(&self->filter, self->index.zones);
    }
    if (self->sort_column == SL_NONE) {
        return self->passed + SL_BLOCK_ROWS > self->first;
    }
    if (!self->full || !self->columns.items[self->sort_column].numeric) {
        return true;
    }
    const sl_zone *zone = &self->index.zones[self->sort_column];
    double worst = self->best.items[self->last - 1].number;
    return !(self->direction > 0 ? zone->least >= worst : zone->most <= worst);
}

static sl_status read_blocks(scan *self, sl_error *error)
{
    sl_status status = SL_OK;

    while (!is_done(self) && sl_table_index_next(&self->index)) {
        if (block_matters(self)) {
            SL_TRY(sl_rows_go_to(self->rows, self->index.place, error));
            SL_TRY(read_rows(self, SL_BLOCK_ROWS, error));
        } else if (sl_table_filter_is_empty(&self->filter)) {
            self->passed += SL_BLOCK_ROWS;
        }
    }
out:
    return status;
}

static sl_status fetch_sorted(scan *self, sl_error *error)
{
    sl_status status = SL_OK;
    char *const *fields = NULL;

    keep_best(self);
    for (size_t i = (size_t)self->first; i < self->best.count; i++) {
        SL_TRY(sl_rows_go_to(self->rows, self->best.items[i].place, error));
        SL_TRY(sl_rows_next(self->rows, &fields, error));
        SL_TRY(add_to_page(self, fields, error));
    }
out:
    return status;
}

static sl_status choose_order(scan *self, const char *sort, sl_error *error)
{
    const char *name = sort + (sort[0] == '-');

    self->direction = sort[0] == '-' ? -1 : 1;
    self->sort_column = sl_table_columns_find(&self->columns, name);
    if (self->sort_column == SL_NONE) {
        sl_table_columns_refuse(&self->columns, name, "sort", error);
        return SL_USAGE;
    }
    if (self->last > SL_MAX_SORTED_ROWS) {
        sl_error_set(error, SL_USAGE, "a sorted table can be paged to row %d\n%s",
                     SL_MAX_SORTED_ROWS, "Sort the other way, filter it, or download it.");
        sl_error_set_field(error, "offset");
        return SL_USAGE;
    }
    if (self->first == self->last) {
        self->sort_column = SL_NONE;
    }
    return SL_OK;
}

static sl_status end_page(const scan *self, const sl_table_query *query, int64_t total,
                          sl_error *error)
{
    char *columns = json_dumps(json_object_get(query->description, "columns"), JSON_COMPACT);

    if (!columns) {
        return sl_fail_memory(error);
    }
    sl_buffer_printf(self->page,
                     "],\"total\":%" PRId64 ",\"limit\":%" PRId64 ",\"offset\":%" PRId64
                     ",\"columns\":%s}\n",
                     total, query->page.limit, query->page.offset, columns);
    free(columns);
    return sl_buffer_check(self->page, error);
}

sl_status sl_table_page(const sl_table_query *query, sl_buffer *json, sl_error *error)
{
    sl_status status = SL_OK;
    int64_t row_count = sl_row_integer(query->description, "rows");
    scan self = {.first = query->page.offset,
                 .last = query->page.offset + query->page.limit,
                 .page = json,
                 .sort_column = SL_NONE};

    SL_TRY(sl_table_columns_read(query->description, &self.columns, error));
    SL_TRY(sl_table_filter_init(&self.filter, query->description, &self.columns, query->values,
                                query->region, query->search, error));
    SL_TRY(query->sort ? choose_order(&self, query->sort, error) : SL_OK);
    SL_TRY(sl_rows_open(&query->file, self.columns.count, &self.rows, error));

    bool filtered = !sl_table_filter_is_empty(&self.filter);
    if (row_count > SL_BLOCK_ROWS && (filtered || query->sort || self.first > SL_BLOCK_ROWS)) {
        SL_TRY(
            sl_table_index_open(&self.index, query->index_path, self.rows, &self.columns, error));
    }
    sl_buffer_add_text(json, "{\"rows\":[");
    SL_TRY(self.index.file ? read_blocks(&self, error) : read_rows(&self, INT64_MAX, error));
    SL_TRY(fetch_sorted(&self, error));
    SL_TRY(end_page(&self, query, filtered ? self.passed : row_count, error));
out:
    for (size_t i = 0; i < self.best.count; i++) {
        free(self.best.items[i].text);
    }
    free(self.best.items);
    sl_rows_close(self.rows);
    sl_table_index_close(&self.index);
    sl_table_filter_free(&self.filter);
    free(self.columns.items);
    return status;
}
