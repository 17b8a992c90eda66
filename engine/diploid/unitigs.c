/* From a cleaned string graph to contigs. */
#include "engine/diploid/assembly.h"

#include "engine/diploid/string_graph.h"

/* A unitig of fewer reads, with a dead end, may be a stray copy of what another holds. */
enum { FEW_READS = 4, LEAST_SUPPORT = 3 };
/* What a read shares with others is noted in this many parts. */
enum { PARTS = 30 };

/* How much of its reads stronger unitigs must hold for a stray copy to go, and for any other. */
static const double SCRAP_SHARE = 0.25, ALLELE_SHARE = 0.7;

typedef struct {
    size_t first, count; /* of `vertices` */
    bool circular;
    uint32_t support;
} unitig;

typedef struct {
    const sl_long_reads *reads;
    const sl_overlaps *overlaps;
    bool collapse;
    sl_string_graph graph;
    SL_ARRAY(uint32_t) vertices;
    SL_ARRAY(unitig) unitigs;
    size_t *unitig_of; /* for each read; SL_NONE if it has none */
} layout;

static sl_status walk(layout *self, uint32_t seed, sl_error *error)
{
    sl_status status = SL_OK;
    unitig found = {.first = self->vertices.count};
    uint32_t vertex = seed;

    for (const sl_arc *back;
         !found.circular && (back = sl_string_graph_only_way(&self->graph, vertex ^ 1));) {
        vertex = back->to ^ 1;
        found.circular = vertex == seed;
    }
    while (self->unitig_of[vertex / 2] == SL_NONE) {
        const sl_arc *arc = sl_string_graph_only_way(&self->graph, vertex);
        SL_PUSH(self->vertices, vertex);
        self->unitig_of[vertex / 2] = self->unitigs.count;
        found.count++;
        found.support += self->graph.support[vertex / 2];
        vertex = arc ? arc->to : vertex;
    }
    SL_PUSH(self->unitigs, found);
out:
    return status;
}

static uint32_t last_vertex(const layout *self, const unitig *path, bool reversed)
{
    const uint32_t *vertices = self->vertices.items + path->first;

    return reversed ? vertices[0] ^ 1 : vertices[path->count - 1];
}

static sl_status find_unitigs(layout *self, sl_error *error)
{
    sl_status status = SL_OK;

    self->unitigs.count = self->vertices.count = 0;
    for (size_t read = 0; read < self->reads->count; read++) {
        self->unitig_of[read] = SL_NONE;
    }
    for (uint32_t read = 0; read < self->reads->count; read++) {
        if (self->graph.support[read] && self->unitig_of[read] == SL_NONE) {
            SL_TRY(walk(self, 2 * read, error));
        }
    }
out:
    return status;
}

static int part_of(sl_stretch read, int32_t offset)
{
    int64_t length = read.end - read.start;
    int64_t within = SL_MIN(SL_MAX(offset - read.start, 0), length);

    return (int)((within * PARTS + length / 2) / length);
}

/* Sets a bit for each part of a read that overlaps a read of a stronger unitig. */
static void find_shared_parts(const layout *self, uint32_t *shared)
{
    for (size_t i = 0; i < 2 * self->overlaps->pairs.count; i++) {
        const sl_overlap *pair = &self->overlaps->pairs.items[i / 2];
        uint32_t read = pair->reads[i % 2];
        size_t own = self->unitig_of[read];
        size_t other = self->unitig_of[pair->reads[!(i % 2)]];
        if (own == SL_NONE || other == SL_NONE) {
            continue;
        }
        int order =
            SL_COMPARE(self->unitigs.items[other].support, self->unitigs.items[own].support);
        sl_stretch on = pair->on[i % 2];
        if ((order > 0 || (order == 0 && other < own)) &&
            on.end - on.start >= self->overlaps->min_overlap) {
            sl_stretch trusted = self->overlaps->trusted[read];
            shared[read] |= (1U << part_of(trusted, on.end)) - (1U << part_of(trusted, on.start));
        }
    }
}

/* Whether all that follows the unitig, either way, has another way in. */
static bool is_dispensable(const layout *self, const unitig *path)
{
    for (int reversed = 0; reversed < 2; reversed++) {
        SL_EACH_ARC (arc, &self->graph, last_vertex(self, path, reversed)) {
            if (sl_string_graph_degree(&self->graph, arc->to ^ 1) == 1) {
                return false;
            }
        }
    }
    return true;
}

static bool is_redundant(const layout *self, const unitig *path, const uint32_t *shared)
{
    bool scrap = path->count < FEW_READS &&
                 (sl_string_graph_degree(&self->graph, last_vertex(self, path, false)) == 0 ||
                  sl_string_graph_degree(&self->graph, last_vertex(self, path, true)) == 0);
    double share = 0;

    for (size_t i = 0; i < path->count; i++) {
        share += __builtin_popcount(shared[self->vertices.items[path->first + i] / 2]);
    }
    share /= PARTS * (double)path->count;
    return is_dispensable(self, path) &&
           ((scrap && (share >= SCRAP_SHARE || path->support < LEAST_SUPPORT)) ||
            (self->collapse && share >= ALLELE_SHARE));
}

/* Removes the reads of unitigs that hold nothing new. */
static sl_status drop_redundant(layout *self, bool *dropped, sl_error *error)
{
    sl_status status = SL_OK;
    uint32_t *shared = NULL;

    SL_ALLOC(shared, self->reads->count);
    find_shared_parts(self, shared);
    for (size_t i = 0; i < self->unitigs.count; i++) {
        const unitig *path = &self->unitigs.items[i];
        for (size_t k = is_redundant(self, path, shared) ? path->count : 0; k > 0; k--) {
            sl_string_graph_remove_read(&self->graph,
                                        self->vertices.items[path->first + k - 1] / 2);
            *dropped = true;
        }
    }
out:
    free(shared);
    return status;
}

/* Each read gives its bases up to where the next begins. */
static sl_status spell(const layout *self, const unitig *path, sl_contig *contig, sl_error *error)
{
    sl_status status = SL_OK;
    SL_ARRAY(char) bases = {0};

    for (size_t i = 0; i < path->count; i++) {
        uint32_t vertex = self->vertices.items[path->first + i];
        const sl_long_read *read = &self->reads->items[vertex / 2];
        sl_stretch trusted = self->overlaps->trusted[vertex / 2];
        const sl_arc *arc = sl_string_graph_only_way(&self->graph, vertex);
        int32_t start = vertex % 2 ? read->length - trusted.end : trusted.start;
        int32_t length = SL_MIN(arc ? arc->step : INT32_MAX, trusted.end - trusted.start);
        SL_RESERVE(bases, bases.count + (size_t)length + 1);
        sl_long_read_copy(read, vertex % 2, start, start + length, bases.items + bases.count);
        bases.count += (size_t)length;
    }
    if (bases.count > SL_MAX_SEQUENCE / 2) {
        SL_FAIL(SL_TOO_LARGE, "a contig passes 1 Gb\nGive the reads of one region.");
    }
    SL_PUSH(bases, '\0');
    *contig = (sl_contig){
        .bases = bases.items, .length = (int32_t)bases.count - 1, .circular = path->circular};
    bases.items = NULL;
out:
    free(bases.items);
    return status;
}

static sl_status add_links(const layout *self, sl_assembly *assembly, sl_error *error)
{
    sl_status status = SL_OK;

    for (uint32_t from = 0; from < 2 * self->unitigs.count; from++) {
        const unitig *path = &self->unitigs.items[from / 2];
        SL_EACH_ARC (arc, &self->graph, last_vertex(self, path, from % 2)) {
            size_t next = self->unitig_of[arc->to / 2];
            bool reversed = arc->to != self->vertices.items[self->unitigs.items[next].first];
            uint32_t to = (uint32_t)(2 * next + reversed);
            if (!path->circular && from <= (to ^ 1)) {
                SL_PUSH(assembly->links, (sl_contig_link){from, to});
            }
        }
    }
out:
    return status;
}

sl_status sl_assembly_lay_out(sl_run *run, const sl_long_reads *reads, const sl_overlaps *overlaps,
                              const bool *chosen, bool collapse, sl_assembly *assembly,
                              sl_error *error)
{
    sl_status status = SL_OK;
    layout self = {.reads = reads, .overlaps = overlaps, .collapse = collapse};

    SL_TRY(sl_string_graph_build(overlaps, chosen, reads->count, &self.graph, error));
    SL_ALLOC(self.unitig_of, reads->count);
    for (bool dropped = true; dropped;) {
        dropped = false;
        SL_TRY(sl_string_graph_clean(run, &self.graph, error));
        SL_TRY(find_unitigs(&self, error));
        SL_TRY(drop_redundant(&self, &dropped, error));
    }
    for (size_t i = 0; i < self.unitigs.count; i++) {
        SL_PUSH(assembly->contigs, (sl_contig){0});
        SL_TRY(spell(&self, &self.unitigs.items[i], &assembly->contigs.items[i], error));
    }
    SL_TRY(add_links(&self, assembly, error));
out:
    sl_string_graph_free(&self.graph);
    free(self.vertices.items);
    free(self.unitigs.items);
    free(self.unitig_of);
    return status;
}
