#include "engine/strand/karyotype/clones.h"

#include "engine/strand/karyotype/clone_tree.h"

typedef SL_ARRAY(sl_event *) event_list;

/* An event of one cell says nothing about which cells belong together. */
enum { LEAST_CALLS = 2 };

static int commonest_first(const void *first, const void *second)
{
    const sl_event *a = *(sl_event *const *)first;
    const sl_event *b = *(sl_event *const *)second;

    return a->share != b->share ? SL_COMPARE(b->share, a->share) : SL_COMPARE(a->number, b->number);
}

static sl_status list_events(const sl_strand_sample *sample, event_list *events, sl_error *error)
{
    sl_status status = SL_OK;

    for (size_t i = 0; i < sample->genome.chromosomes.count; i++) {
        for (size_t k = 0; k < sample->findings[i].events.count; k++) {
            sl_event *event = &sample->findings[i].events.items[k];
            if (!event->filter && event->calls >= SL_MIN(LEAST_CALLS, sample->used_count)) {
                SL_PUSH(*events, event);
            }
        }
    }
    SL_SORT(*events, commonest_first);
out:
    return status;
}

/* Appends the clone and its descendants. Children were made commonest first. */
static sl_status number_clones(const sl_clone_tree *tree, size_t clone, size_t *numbers,
                               sl_strand_sample *sample, sl_error *error)
{
    sl_status status = SL_OK;
    size_t parent = tree->clones[clone].parent;

    numbers[clone] = sample->clones.count;
    SL_PUSH(sample->clones,
            (sl_clone){parent == SL_NONE ? SL_NONE : numbers[parent], tree->clones[clone].share});
    for (size_t child = clone + 1; child < tree->count; child++) {
        SL_TRY(tree->clones[child].parent == clone
                   ? number_clones(tree, child, numbers, sample, error)
                   : SL_OK);
    }
out:
    return status;
}

static void assign_cells(const sl_clone_tree *tree, const size_t *numbers, sl_strand_sample *sample)
{
    for (size_t cell = 0; cell < sample->used_count; cell++) {
        const double *posteriors = tree->posteriors + cell * SL_MAX_CLONES;
        size_t best = 0;
        for (size_t k = 1; k < tree->count; k++) {
            best = posteriors[k] > posteriors[best] ? k : best;
        }
        sample->used[cell]->clone = numbers[best];
        sample->used[cell]->clone_probability = posteriors[best];
    }
}

sl_status sl_strand_find_clones(sl_run *run, sl_strand_sample *sample, sl_error *error)
{
    sl_status status = SL_OK;
    sl_clone_tree tree = {0};
    event_list events = {0};
    size_t numbers[SL_MAX_CLONES] = {0};
    const float **log_ratios = NULL;
    size_t *places = NULL;
    size_t unplaced = 0;

    SL_TRY(sl_clone_tree_init(&tree, sample->used_count, error));
    SL_TRY(list_events(sample, &events, error));
    SL_ALLOC(log_ratios, events.count);
    SL_ALLOC(places, events.count);
    for (size_t i = 0; i < events.count; i++) {
        log_ratios[i] = events.items[i]->log_ratios;
    }
    SL_TRY(sl_clone_tree_build(&tree, log_ratios, events.count, places, error));
    SL_TRY(number_clones(&tree, 0, numbers, sample, error));
    assign_cells(&tree, numbers, sample);
    for (size_t i = 0; i < events.count; i++) {
        events.items[i]->clone = places[i] == SL_NONE ? SL_NONE : numbers[places[i]];
        unplaced += places[i] == SL_NONE;
    }
    if (unplaced) {
        sl_run_warn(
            run,
            "%zu of the %zu shared variants follow no clone, and have the clone NA in events.tsv. "
            "They arose more than once, or are artefacts; if they are many, distrust the tree.",
            unplaced, events.count);
    }
out:
    free(places);
    free(log_ratios);
    free(events.items);
    sl_clone_tree_free(&tree);
    return status;
}
