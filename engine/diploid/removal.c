/* Branch and bound. Some vertex of each odd cycle must go, so the search branches on a short one,
 * and cycles that share no vertex bound the answer from below. The greedy answer is the first bound
 * from above. Every odd cycle passes one of its vertices, so cycles are sought only from those. */
#include "engine/diploid/removal.h"

#include "engine/base/random.h"

enum { MEMO_SIZE = 1 << 16, DEEPEST = 2000 };

typedef SL_ARRAY(uint32_t) vertex_list;

typedef struct {
    uint64_t reached; /* the last breadth-first search that did */
    uint64_t packed;  /* the last packing that used it, or found it on no odd cycle */
    uint32_t parent, level;
    bool is_seed, gone;
} vertex_state;

typedef struct {
    const sl_conflict_graph *graph;
    sl_removal_options options;
    vertex_state *states;
    uint32_t *queue;
    uint64_t clock; /* numbers the searches and packings */
    /* Zobrist hashes of removed sets that were explored. A bound only tightens, so none needs a
     * second look. Each search salts its own. */
    uint64_t *memo;

    vertex_list seeds;  /* of the component */
    vertex_list path;   /* what the search has removed */
    vertex_list best;   /* the smallest answer so far */
    vertex_list cycles; /* a stack: the cycle on which each level branches, then a packing */
    size_t bound;       /* answers must be smaller */
    size_t good_enough; /* an answer this small ends the search */
    int64_t work_left;
} solver;

static sl_status push_cycle(solver *self, uint32_t a, uint32_t b, sl_error *error)
{
    sl_status status = SL_OK;

    for (; a != b; a = self->states[a].parent, b = self->states[b].parent) {
        SL_PUSH(self->cycles, a);
        SL_PUSH(self->cycles, b);
    }
    SL_PUSH(self->cycles, a);
out:
    return status;
}

/* Pushes the first odd cycle that is met, if any: an edge within one level closes it. */
static sl_status seek_cycle(solver *self, uint32_t seed, bool alone, uint64_t packing,
                            sl_error *error)
{
    const sl_conflict_graph *graph = self->graph;
    uint64_t search = ++self->clock;
    size_t end = 0;

    self->queue[end++] = seed;
    self->states[seed].reached = search;
    self->states[seed].level = 0;
    for (size_t next = 0; next < end; next++) {
        uint32_t vertex = self->queue[next];
        uint32_t level = self->states[vertex].level;
        self->work_left -= (int64_t)(graph->first[vertex + 1] - graph->first[vertex]);
        for (size_t i = graph->first[vertex]; i < graph->first[vertex + 1]; i++) {
            vertex_state *other = &self->states[graph->neighbours[i]];
            if (other->reached == search && other->level == level) {
                return push_cycle(self, vertex, graph->neighbours[i], error);
            }
            if (other->reached != search && !other->gone && other->packed != packing &&
                !(alone && other->is_seed)) {
                other->reached = search;
                other->parent = vertex;
                other->level = level + 1;
                self->queue[end++] = graph->neighbours[i];
            }
        }
    }
    for (size_t i = 0; !alone && i < end; i++) {
        self->states[self->queue[i]].packed = packing;
    }
    return SL_OK;
}

typedef struct {
    size_t count;
    size_t shortest, length; /* where it stands in `cycles` */
} packing;

/* Pushes up to `enough` odd cycles that share no vertex. A cycle through two seeds would weaken the
 * bound, so each seed first tries alone. */
static sl_status pack_cycles(solver *self, size_t enough, packing *found, sl_error *error)
{
    sl_status status = SL_OK;
    uint64_t stamp = ++self->clock;

    *found = (packing){.length = SIZE_MAX};
    for (size_t i = 0; i < 2 * self->seeds.count && found->count < enough && self->work_left > 0;) {
        bool alone = i < self->seeds.count;
        uint32_t seed = self->seeds.items[alone ? i : i - self->seeds.count];
        size_t start = self->cycles.count;
        if (!self->states[seed].gone && self->states[seed].packed != stamp) {
            SL_TRY(seek_cycle(self, seed, alone, stamp, error));
        }
        size_t length = self->cycles.count - start;
        for (size_t k = start; k < self->cycles.count; k++) {
            self->states[self->cycles.items[k]].packed = stamp;
        }
        if (length > 0 && length < found->length) {
            *found = (packing){found->count, start, length};
        }
        found->count += length > 0;
        i += length == 0;
    }
out:
    return status;
}

static sl_status copy_list(vertex_list *to, const vertex_list *from, sl_error *error)
{
    sl_status status = SL_OK;

    to->count = 0;
    for (size_t i = 0; i < from->count; i++) {
        SL_PUSH(*to, from->items[i]);
    }
out:
    return status;
}

static sl_status search_without(solver *self, uint32_t vertex, uint64_t hash, sl_error *error);

static sl_status search(solver *self, uint64_t hash, sl_error *error)
{
    sl_status status = SL_OK;
    size_t depth = self->path.count;
    size_t top = self->cycles.count;
    packing cycles;

    if (self->memo[hash % MEMO_SIZE] == hash) {
        return SL_OK;
    }
    self->memo[hash % MEMO_SIZE] = hash;
    self->work_left = depth < DEEPEST ? self->work_left - (int64_t)self->seeds.count : 0;
    SL_TRY(sl_poller_ask(self->options.poller, error));
    SL_TRY(pack_cycles(self, self->bound - depth, &cycles, error));
    if (cycles.count == 0 && self->work_left > 0) {
        self->bound = depth;
        SL_TRY(copy_list(&self->best, &self->path, error));
    }
    for (size_t i = 0; cycles.count > 0 && i < cycles.length; i++) {
        if (depth + cycles.count < self->bound && self->bound > self->good_enough &&
            self->work_left > 0) {
            SL_TRY(search_without(self, self->cycles.items[cycles.shortest + i], hash, error));
        }
    }
out:
    self->cycles.count = top;
    return status;
}

static sl_status search_without(solver *self, uint32_t vertex, uint64_t hash, sl_error *error)
{
    sl_status status = SL_OK;

    SL_PUSH(self->path, vertex);
    self->states[vertex].gone = true;
    status = search(self, hash ^ sl_random_mix(~(uint64_t)vertex), error);
    self->states[vertex].gone = false;
    self->path.count--;
out:
    return status;
}

static void mark(const vertex_list *vertices, bool value, bool *removed)
{
    for (size_t i = 0; i < vertices->count; i++) {
        removed[vertices->items[i]] = value;
    }
}

/* Also removes each vertex that some other optimum removes. If there are as many disjoint cycles as
 * an optimum has vertices, only those on the cycles can be such. */
static sl_status intersect_optima(solver *self, const vertex_list *members, bool *removed,
                                  sl_error *error)
{
    sl_status status = SL_OK;
    size_t optimum = self->best.count;
    packing cycles;

    SL_TRY(pack_cycles(self, optimum, &cycles, error));
    const vertex_list *suspects = cycles.count == optimum ? &self->cycles : members;
    self->good_enough = optimum;
    for (size_t i = 0; i < suspects->count && self->work_left > 0; i++) {
        if (!removed[suspects->items[i]]) {
            self->bound = optimum + 1;
            SL_TRY(search_without(self, suspects->items[i], sl_random_mix(++self->clock), error));
            mark(&self->best, true, removed);
        }
    }
out:
    self->cycles.count = 0;
    return status;
}

/* `removed` holds the greedy answer, and receives the best. */
static sl_status solve_component(solver *self, const vertex_list *members, bool *removed,
                                 sl_error *error)
{
    sl_status status = SL_OK;

    self->seeds.count = 0;
    for (size_t i = 0; i < members->count; i++) {
        if (removed[members->items[i]]) {
            self->states[members->items[i]].is_seed = true;
            SL_PUSH(self->seeds, members->items[i]);
        }
    }
    self->work_left = self->seeds.count ? self->options.budget : 1;
    if (self->seeds.count == 0) {
        return SL_OK;
    }
    self->bound = self->seeds.count;
    self->good_enough = 0;
    SL_TRY(copy_list(&self->best, &self->seeds, error));
    SL_TRY(search(self, sl_random_mix(++self->clock), error));
    mark(&self->seeds, false, removed);
    mark(&self->best, true, removed);
    if (self->options.intersect) {
        SL_TRY(intersect_optima(self, members, removed, error));
    }
out:
    return status;
}

static sl_status gather_component(const sl_conflict_graph *graph, uint32_t seed, bool *gathered,
                                  vertex_list *members, sl_error *error)
{
    sl_status status = SL_OK;

    members->count = 0;
    gathered[seed] = true;
    SL_PUSH(*members, seed);
    for (size_t next = 0; next < members->count; next++) {
        uint32_t vertex = members->items[next];
        for (size_t i = graph->first[vertex]; i < graph->first[vertex + 1]; i++) {
            if (!gathered[graph->neighbours[i]]) {
                gathered[graph->neighbours[i]] = true;
                SL_PUSH(*members, graph->neighbours[i]);
            }
        }
    }
out:
    return status;
}

static void colour(const sl_conflict_graph *graph, sl_removal *removal)
{
    sl_parity_reset(removal->sides, graph->count);
    for (size_t vertex = 0; vertex < graph->count; vertex++) {
        for (size_t i = graph->first[vertex]; i < graph->first[vertex + 1]; i++) {
            if (!removal->removed[vertex] && !removal->removed[graph->neighbours[i]]) {
                sl_parity_join(removal->sides, vertex, graph->neighbours[i], true);
            }
        }
    }
}

sl_status sl_remove_fragments(const sl_conflict_graph *graph, sl_removal_options options,
                              sl_removal *removal, sl_error *error)
{
    sl_status status = SL_OK;
    solver self = {.graph = graph, .options = options};
    vertex_list members = {0};
    bool *gathered = NULL;

    SL_ALLOC(removal->removed, graph->count);
    SL_ALLOC(removal->sides, graph->count);
    SL_ALLOC(self.states, graph->count);
    SL_ALLOC(self.queue, graph->count);
    SL_ALLOC(self.memo, MEMO_SIZE);
    SL_ALLOC(gathered, graph->count);
    SL_TRY(sl_remove_greedily(graph, removal->removed, removal->sides, error));
    for (uint32_t vertex = 0; vertex < graph->count; vertex++) {
        if (!gathered[vertex] && graph->first[vertex + 1] > graph->first[vertex]) {
            SL_TRY(gather_component(graph, vertex, gathered, &members, error));
            SL_TRY(solve_component(&self, &members, removal->removed, error));
            removal->components++;
            removal->unproven += self.work_left <= 0;
        }
    }
    colour(graph, removal);
out:
    free(self.states);
    free(self.queue);
    free(self.memo);
    free(self.seeds.items);
    free(self.path.items);
    free(self.best.items);
    free(self.cycles.items);
    free(members.items);
    free(gathered);
    return status;
}

void sl_removal_free(sl_removal *removal)
{
    free(removal->removed);
    free(removal->sides);
    *removal = (sl_removal){0};
}
