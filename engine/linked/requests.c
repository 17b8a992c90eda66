/* Candidates that the user brings. */
#include "engine/linked/candidates.h"

#include <inttypes.h>
#include <string.h>

#include "engine/formats/intervals.h"

enum { MOST_REQUESTS = 1000000 };
/* Other callers' positions are this far off, even where they state no range. */
enum { SLACK = 1000 };
enum { FIRST_SIDE_COLUMN = 8 };

static const sl_column columns[] = {
    {"chrom1|chr1|chrom_a|chromosome1", "a chromosome", SL_COLUMN_TEXT, false},
    {"start1|start_a", "a position, from 0", SL_COLUMN_NUMBER, false},
    {"end1|stop1|end_a", "a position after the start", SL_COLUMN_NUMBER, false},
    {"chrom2|chr2|chrom_b|chromosome2", "a chromosome", SL_COLUMN_TEXT, false},
    {"start2|start_b", "a position, from 0", SL_COLUMN_NUMBER, false},
    {"end2|stop2|end_b", "a position after the start", SL_COLUMN_NUMBER, false},
    {"name|id", "a name", SL_COLUMN_TEXT, true},
    {"score|qual", "a score", SL_COLUMN_TEXT, true},
    {"side1|strand1|strand_a", "+, - or .", SL_COLUMN_TEXT, true},
    {"side2|strand2|strand_b", "+, - or .", SL_COLUMN_TEXT, true},
};

/* Its contig is UINT32_MAX if the genome lacks it. */
static sl_status read_end(sl_table *table, const sl_genome *genome, size_t which,
                          sl_request *request, sl_error *error)
{
    sl_status status = SL_OK;
    const char *name = NULL;
    const char *side = sl_table_text(table, FIRST_SIDE_COLUMN + which);
    sl_breakend *end = &request->ends[which];
    sl_span *range = &request->ranges[which];

    SL_TRY(sl_table_interval(table, 3 * which, &name, range, error));
    size_t contig = sl_genome_find(genome, name);
    end->contig = contig == SL_NONE ? UINT32_MAX : (uint32_t)contig;
    end->side = (strcmp(side, "+") == 0) - (strcmp(side, "-") == 0);
    if (!end->side && *side && strcmp(side, ".") != 0 && strcmp(side, "NA") != 0) {
        SL_TRY(sl_table_fail(table, FIRST_SIDE_COLUMN + which, "+, - or .", error));
    }
    if (contig != SL_NONE && range->start >= genome->chromosomes.items[contig].length) {
        SL_TRY(sl_table_fail(table, 3 * which + 1,
                             "a position on the chromosome, in the reads' reference", error));
    }
out:
    return status;
}

sl_status sl_linked_read_requests(sl_run *run, const sl_file *file, const sl_genome *genome,
                                  sl_requests *requests, sl_error *error)
{
    sl_status status = SL_OK;
    sl_table *table = NULL;
    sl_buffer names = {0};
    size_t absent = 0;
    size_t first_absent = 0;
    bool found = false;

    SL_TRY(
        sl_table_open(file, (sl_table_layout){columns, SL_COUNT_OF(columns), true}, &table, error));
    while ((status = sl_table_next(table, &found, error)) == SL_OK && found) {
        sl_request request = {.line = sl_table_line(table)};
        SL_TRY(read_end(table, genome, 0, &request, error));
        SL_TRY(read_end(table, genome, 1, &request, error));
        if (request.ends[0].contig == UINT32_MAX || request.ends[1].contig == UINT32_MAX) {
            first_absent = absent++ ? first_absent : request.line;
        } else if (requests->count == MOST_REQUESTS) {
            SL_FAIL(SL_TOO_LARGE, "%s has more than %d candidates\nGive them in parts.", file->name,
                    MOST_REQUESTS);
        } else {
            SL_PUSH(*requests, request);
        }
    }
    SL_TRY(status);
    if (requests->count == 0) {
        SL_FAIL(SL_BAD_INPUT, "%s has no candidate on the reads' chromosomes (%s)\n%s", file->name,
                sl_genome_list(genome, &names),
                "Give candidates on the same reference, or leave the file out.");
    }
    if (absent) {
        sl_run_warn(run,
                    "%zu candidates in %s, the first in line %zu, are on chromosomes that the "
                    "reads lack, and were left out.",
                    absent, file->name, first_absent);
    }
out:
    sl_buffer_free(&names);
    sl_table_close(table);
    return status;
}

/* A BEDPE interval holds the last base kept; the break is on its outer side. */
static sl_adjacency oriented(const sl_linked_library *library, const sl_request *request, int sides)
{
    sl_breakend ends[2];
    sl_span ranges[2];

    for (int i = 0; i < 2; i++) {
        int side = sides >> i & 1 ? -1 : 1;
        int64_t length = sl_library_contig(library, request->ends[i].contig)->length;
        sl_span given = request->ranges[i];
        ranges[i].start = given.start + (side > 0 && given.end > given.start);
        ranges[i].end = SL_MIN(SL_MAX(given.end - (side < 0), ranges[i].start), length);
        ends[i] =
            (sl_breakend){request->ends[i].contig, side, (ranges[i].start + ranges[i].end) / 2};
    }
    return sl_adjacency_of(ends, ranges, SL_FROM_USER);
}

sl_status sl_linked_add_requests(const sl_linked_library *library, const sl_requests *requests,
                                 sl_adjacencies *list, sl_error *error)
{
    sl_status status = SL_OK;
    size_t discovered = list->count;

    for (size_t i = 0; i < 4 * requests->count; i++) {
        const sl_request *request = &requests->items[i / 4];
        int sides = (int)(i % 4);
        if (request->ends[0].side == (sides & 1 ? 1 : -1) ||
            request->ends[1].side == (sides & 2 ? 1 : -1)) {
            continue;
        }
        sl_adjacency candidate = oriented(library, request, sides);
        sl_adjacency *match =
            sl_adjacency_match(&(sl_adjacencies){list->items, discovered, 0}, &candidate, SLACK);
        if (match && !match->request) {
            match->request = i / 4 + 1;
        } else {
            candidate = match ? *match : candidate;
            candidate.request = i / 4 + 1;
            SL_PUSH(*list, candidate);
        }
    }
    sl_adjacencies_sort(list);
out:
    return status;
}

sl_status sl_linked_choose_orientations(size_t request_count, sl_adjacencies *list, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_adjacency **best = NULL;

    SL_ALLOC(best, request_count + 1);
    for (size_t i = 0; i < list->count; i++) {
        const sl_adjacency *own = &list->items[i];
        const sl_adjacency **slot = &best[own->request];
        *slot = !*slot || own->log_odds > (*slot)->log_odds ? own : *slot;
    }
    for (size_t i = 0; i < list->count; i++) {
        sl_adjacency *own = &list->items[i];
        own->wanted = own->request && (own->filter == SL_PASS || own == best[own->request]);
    }
out:
    free(best);
    return status;
}
