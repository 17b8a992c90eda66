/* Reading a table of counts, whose rows may stand in any order. */
#include "engine/cluster/sample.h"

#include <string.h>

#include "engine/formats/table.h"

enum { SEQUENCE, CELL, WATSON, CRICK };
static const sl_column columns[] = {
    {"sequence|contig|read|unitig", "a sequence's name", SL_COLUMN_TEXT, false},
    {"cell|library", "a cell's name", SL_COLUMN_TEXT, false},
    {"w|watson", "a read count", SL_COLUMN_NUMBER, false},
    {"c|crick", "a read count", SL_COLUMN_NUMBER, false},
};

enum { MAX_COUNT = 100000000, READS_BETWEEN_REPORTS = 1 << 16 };

/* `sequence` holds the last row's, which most rows share. */
static sl_status read_row(sl_table *table, const char *source, sl_cluster_sample *sample,
                          size_t *sequence, int64_t *reads, sl_error *error)
{
    sl_status status = SL_OK;
    const char *name = NULL;
    size_t cell = 0;
    int64_t watson = 0;
    int64_t crick = 0;

    SL_TRY(sl_table_name(table, SEQUENCE, &name, error));
    if (*sequence == SL_NONE || strcmp(name, sample->sequences.items[*sequence]) != 0) {
        SL_TRY(sl_cluster_find_sequence(sample, source, name, 0, sequence, error));
    }
    SL_TRY(sl_table_name(table, CELL, &name, error));
    SL_TRY(sl_names_add(&sample->cells, name, &cell, error));
    SL_TRY(sl_check_cell_count(sample->cells.count, source, error));
    SL_TRY(sl_table_integer(table, WATSON, 0, MAX_COUNT, &watson, error));
    SL_TRY(sl_table_integer(table, CRICK, 0, MAX_COUNT, &crick, error));
    SL_TRY(sl_cluster_counts_add(&sample->counts, *sequence,
                                 (sl_cell_reads){(uint32_t)cell, (uint32_t)watson, (uint32_t)crick},
                                 error));
    *reads += watson + crick + 1;
out:
    return status;
}

sl_status sl_cluster_read_counts(sl_run *run, sl_cluster_sample *sample, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_file *file = sl_run_file(run, "counts");
    sl_table *table = NULL;
    size_t sequence = SL_NONE;
    int64_t unreported = 0;
    bool found = false;

    SL_TRY(
        sl_table_open(file, (sl_table_layout){columns, SL_COUNT_OF(columns), true}, &table, error));
    while ((status = sl_table_next(table, &found, error)) == SL_OK && found) {
        SL_TRY(read_row(table, file->name, sample, &sequence, &unreported, error));
        if (unreported > READS_BETWEEN_REPORTS) {
            SL_TRY(sl_run_advance(run, sl_table_progress(table), error));
            SL_TRY(sl_cluster_check_memory(run, sample, 0, error));
            unreported = 0;
        }
    }
    if (status == SL_OK && sequence == SL_NONE) {
        SL_FAIL(SL_BAD_INPUT, "%s holds no reads\nCheck the step that wrote it.", file->name);
    }
out:
    sl_table_close(table);
    return status;
}
