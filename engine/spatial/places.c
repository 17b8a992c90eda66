/* Where the spots lie, and which are neighbours. */
#include "engine/spatial/tissue.h"

#include <math.h>
#include <string.h>

#include "engine/formats/table.h"
#include "engine/stats/neighbours.h"
#include "engine/stats/order.h"

static const double FARTHEST = 1e12;
/* Neighbours lie within this many times the usual distance to the third nearest spot. That takes in
 * the six of a hexagonal grid and the four of a square one, and about as many of scattered spots.
 */
static const double REACH = 1.25;
/* Beta is for this many neighbours, and is shared out where there are more. */
static const double USUAL_NEIGHBOURS = 4;
enum { MAX_NEIGHBOURS = 8, USUAL_RANK = 2, MAX_IN_A_PLACE = 3 };

#define SPOT_COLUMN                                                                                \
    {                                                                                              \
        "barcode|spot|spot_id|cell|cell_id|id|name|barcodes", "a spot's name", SL_COLUMN_TEXT,     \
            false                                                                                  \
    }
#define NUMBER(names)                                                                              \
    {                                                                                              \
        names, "a number", SL_COLUMN_NUMBER, false                                                 \
    }

enum { SPOT, IN_TISSUE, VISIUM_Y = 4, VISIUM_X, PLAIN_X = 1, PLAIN_Y };
static const sl_column VISIUM[] = {SPOT_COLUMN,
                                   NUMBER("in_tissue|tissue"),
                                   NUMBER("array_row|row"),
                                   NUMBER("array_col|col"),
                                   NUMBER("pxl_row_in_fullres|imagerow"),
                                   NUMBER("pxl_col_in_fullres|imagecol")};
static const sl_column PLAIN[] = {SPOT_COLUMN, NUMBER("x|xcoord|x_coord|x_centroid|imagecol|col"),
                                  NUMBER("y|ycoord|y_coord|y_centroid|imagerow|row")};

/* Names say more than the number of columns does. */
static const sl_table_layout LAYOUTS[] = {{VISIUM, SL_COUNT_OF(VISIUM), false},
                                          {PLAIN, SL_COUNT_OF(PLAIN), false},
                                          {VISIUM, SL_COUNT_OF(VISIUM), true},
                                          {PLAIN, SL_COUNT_OF(PLAIN), true}};

/* The section's spots by name: `spots[number in names]` is the first input spot of that name. */
typedef struct {
    sl_names names;
    SL_ARRAY(size_t) spots;
    sl_buffer strangers; /* the first names of the file */
    size_t rows, matches;
    sl_error nameless; /* about the first row without a name */
} matcher;

static sl_status read_place(sl_table *table, bool visium, matcher *self, sl_tissue *tissue,
                            sl_error *error)
{
    sl_status status = SL_OK;
    const char *name = NULL;
    int64_t in_tissue = 1;

    /* Such as a row of units or totals. It is a fault only if no row has a name. */
    if (sl_table_name(table, SPOT, &name,
                      self->nameless.status ? &(sl_error){0} : &self->nameless) != SL_OK) {
        return SL_OK;
    }
    size_t number = sl_names_find(&self->names, name);
    sl_buffer_add_item(&self->strangers, self->rows++, 4, name);
    if (number == SL_NONE) {
        return SL_OK;
    }
    sl_input_spot *spot = &tissue->inputs.items[self->spots.items[number]];
    if (!isnan(spot->x)) {
        return sl_table_fail(table, SPOT, "each spot once", error);
    }
    SL_TRY(visium ? sl_table_integer(table, IN_TISSUE, 0, 1, &in_tissue, error) : SL_OK);
    SL_TRY(
        sl_table_number(table, visium ? VISIUM_X : PLAIN_X, -FARTHEST, FARTHEST, &spot->x, error));
    SL_TRY(
        sl_table_number(table, visium ? VISIUM_Y : PLAIN_Y, -FARTHEST, FARTHEST, &spot->y, error));
    spot->reason = in_tissue ? NULL : "off the tissue";
    self->matches++;
out:
    return status;
}

static int by_place(const void *first, const void *second)
{
    const double *a = first;
    const double *b = second;
    return a[0] != b[0] ? SL_COMPARE(a[0], b[0]) : SL_COMPARE(a[1], b[1]);
}

/* Columns that are not the coordinates, such as in_tissue, put many spots in one place. */
static sl_status check_spread(const sl_file *file, const matcher *self, const sl_tissue *tissue,
                              sl_error *error)
{
    sl_status status = SL_OK;
    double *places = NULL;
    size_t count = 0;
    size_t distinct = 0;

    SL_ALLOC(places, 2 * self->matches);
    for (size_t i = 0; i < self->spots.count; i++) {
        const sl_input_spot *spot = &tissue->inputs.items[self->spots.items[i]];
        if (!isnan(spot->x)) {
            places[2 * count] = spot->x;
            places[2 * count++ + 1] = spot->y;
        }
    }
    sl_sort(places, count, 2 * sizeof *places, by_place);
    for (size_t i = 0; i < count; i++) {
        distinct += i == 0 || by_place(&places[2 * i - 2], &places[2 * i]) != 0;
    }
    if (MAX_IN_A_PLACE * distinct < count) {
        SL_FAIL(
            SL_BAD_INPUT,
            "%s puts its %zu spots in only %zu places, so the columns taken for x and y are not "
            "their positions\nGive all six of Visium's columns, or name them barcode, x and y.",
            file->name, count, distinct);
    }
out:
    free(places);
    return status;
}

static sl_status read_places(const sl_file *file, size_t section, sl_tissue *tissue,
                             sl_error *error)
{
    sl_status status = SL_OK;
    matcher self = {0};
    sl_table *table = NULL;
    sl_buffer ours = {0};
    size_t chosen = 0;
    bool found = false;

    for (size_t i = 0, number = 0; i < tissue->inputs.count; i++) {
        if (tissue->inputs.items[i].section == section) {
            tissue->inputs.items[i].reason = "no position";
            SL_TRY(sl_names_add(&self.names, tissue->spot_names.items[i], &number, error));
            if (number == self.spots.count) {
                SL_PUSH(self.spots, i);
            }
        }
    }
    SL_TRY(sl_table_open_any(file, LAYOUTS, SL_COUNT_OF(LAYOUTS), &chosen, &table, error));
    bool visium = LAYOUTS[chosen].columns == VISIUM;
    while ((status = sl_table_next(table, &found, error)) == SL_OK && found) {
        SL_TRY(read_place(table, visium, &self, tissue, error));
    }
    SL_TRY(status);
    if (self.rows == 0 && self.nameless.status != SL_OK) {
        *error = self.nameless;
        SL_TRY(error->status);
    }
    if (self.rows == 0) {
        SL_FAIL(SL_BAD_INPUT, "%s has a header and no rows\nCheck the step that wrote it.",
                file->name);
    }
    if (self.matches == 0) {
        SL_FAIL(SL_BAD_INPUT, "no spot of %s (%.200s) is in its matrix (%.200s)\n%s", file->name,
                sl_buffer_text(&self.strangers),
                sl_labels_list(self.names.items, self.names.count, &ours),
                "Give the positions of the same section, with the spots named alike.");
    }
    SL_TRY(check_spread(file, &self, tissue, error));
out:
    sl_table_close(table);
    sl_names_free(&self.names);
    free(self.spots.items);
    sl_buffer_free(&self.strangers);
    sl_buffer_free(&ours);
    return status;
}

/* Such as 10x13. R puts an X before it. */
static bool parse_name(const char *name, double *x, double *y)
{
    char first[32];
    char *end = NULL;

    name += name[0] == 'X';
    size_t length = strspn(name, "0123456789.");
    if (length == 0 || length >= sizeof first || name[length] != 'x' ||
        !strspn(name + length + 1, "0123456789")) {
        return false;
    }
    /* Alone, since strtod would take 0x13 for hexadecimal. */
    *(char *)mempcpy(first, name, length) = '\0';
    *x = strtod(first, NULL);
    *y = strtod(name + length + 1, &end);
    return !*end && *x < FARTHEST && *y < FARTHEST;
}

sl_status sl_tissue_place_spots(sl_run *run, sl_tissue *tissue, sl_error *error)
{
    sl_status status = SL_OK;
    sl_input files = sl_run_input(run, "positions");

    if (files.count > 0 && files.count != tissue->own_sections) {
        SL_FAIL(SL_BAD_INPUT, "there are %zu sections, and %zu files of positions\n%s",
                tissue->own_sections, files.count,
                "Give one for each section, in the order of the matrices.");
    }
    tissue->has_places = true;
    for (size_t section = 0; section < files.count; section++) {
        SL_TRY(read_places(&files.files[section], section, tissue, error));
    }
    for (size_t i = 0; i < tissue->own_inputs && files.count == 0; i++) {
        sl_input_spot *spot = &tissue->inputs.items[i];
        tissue->has_places &= parse_name(tissue->spot_names.items[i], &spot->x, &spot->y);
    }
    for (size_t i = 0; i < tissue->inputs.count && !tissue->has_places; i++) {
        tissue->inputs.items[i].x = tissue->inputs.items[i].y = NAN;
    }
    sl_run_summary_text(run, "positions",
                        files.count          ? "given"
                        : tissue->has_places ? "from the spots' names"
                                             : "none");
out:
    return status;
}

static sl_status join_section(sl_run *run, const sl_tissue *tissue, size_t first, size_t count,
                              sl_entries *pairs, sl_error *error)
{
    sl_status status = SL_OK;
    sl_neighbours nearest = {0};
    double *values = NULL;

    SL_ALLOC(values, 2 * count);
    for (size_t i = 0; i < count; i++) {
        values[2 * i] = tissue->inputs.items[tissue->spots.items[first + i].input].x;
        values[2 * i + 1] = tissue->inputs.items[tissue->spots.items[first + i].input].y;
    }
    SL_TRY(sl_neighbours_find((sl_points){values, count, 2}, MAX_NEIGHBOURS,
                              (sl_effort){0, run->host.threads, sl_run_poll, run}, &nearest,
                              error));
    for (size_t i = 0; i < count && nearest.each; i++) {
        values[i] = nearest.items[i * nearest.each + SL_MIN(USUAL_RANK, nearest.each - 1)].distance;
    }
    double reach = REACH * sl_median(values, count);
    for (size_t i = 0; i < count * nearest.each; i++) {
        if (nearest.items[i].distance <= reach) {
            SL_TRY(sl_entries_add(pairs, first + i / nearest.each, first + nearest.items[i].point,
                                  1, error));
            SL_TRY(sl_entries_add(pairs, first + nearest.items[i].point, first + i / nearest.each,
                                  1, error));
        }
    }
out:
    sl_neighbours_free(&nearest);
    free(values);
    return status;
}

static size_t section_of(const sl_tissue *tissue, size_t spot)
{
    return tissue->inputs.items[tissue->spots.items[spot].input].section;
}

sl_status sl_tissue_find_neighbours(sl_run *run, sl_tissue *tissue, sl_error *error)
{
    sl_status status = SL_OK;
    size_t count = tissue->spots.count;
    bool uses_space = tissue->has_places && sl_run_number(run, "beta") > 0;
    sl_entries pairs = {0};

    for (size_t from = 0, to = 0; from < tissue->own_spots && uses_space; from = to) {
        while (to < count && section_of(tissue, to) == section_of(tissue, from)) {
            to++;
        }
        SL_TRY(join_section(run, tissue, from, to - from, &pairs, error));
    }
    SL_TRY(sl_entries_finish(&pairs, count, count, &tissue->neighbours, error));
    SL_TRY(sl_sparse_tidy(&tissue->neighbours, error));
    double each = (double)sl_sparse_count(&tissue->neighbours) / (double)tissue->own_spots;
    tissue->beta = sl_run_number(run, "beta") * USUAL_NEIGHBOURS / fmax(each, USUAL_NEIGHBOURS);
    sl_run_summary_number(run, "neighbours", each);
out:
    sl_entries_free(&pairs);
    return status;
}
