/* clones.tsv and clones.nwk. Clones are shown by their number from 1. */
#include "engine/strand/output/write.h"

#include "engine/strand/karyotype/clone_tree.h"

void sl_strand_put_clone(sl_writer *writer, size_t clone)
{
    sl_put_text(writer, clone == SL_NONE ? NULL : "clone");
    if (clone != SL_NONE) {
        sl_write_printf(writer, "%zu", clone + 1);
    }
}

/* Counts the events that arose in the clone and, with a writer, lists them. */
static size_t list_events(sl_writer *writer, const sl_strand_sample *sample, size_t clone)
{
    size_t count = 0;

    for (size_t i = 0; i < sample->genome.chromosomes.count; i++) {
        for (size_t k = 0; k < sample->findings[i].events.count; k++) {
            const sl_event *event = &sample->findings[i].events.items[k];
            if (event->clone == clone && writer) {
                sl_write_printf(writer, "%ssv%zu", count ? "," : "", event->number);
            }
            count += event->clone == clone;
        }
    }
    return count;
}

static void put_table(sl_writer *writer, const sl_strand_sample *sample)
{
    for (size_t clone = 0; clone < sample->clones.count; clone++) {
        double own = 0;
        double below = 0;
        for (size_t cell = 0; cell < sample->used_count; cell++) {
            own += sample->used[cell]->clone == clone;
            below += sl_clone_descends(sample->clones.items, sample->used[cell]->clone, clone);
        }
        sl_strand_put_clone(writer, clone);
        sl_strand_put_clone(writer, sample->clones.items[clone].parent);
        sl_put_number(writer, own, 0);
        sl_put_number(writer, below / (double)sample->used_count, SL_STRAND_DIGITS);
        sl_put_text(writer, list_events(NULL, sample, clone) ? "" : NULL);
        list_events(writer, sample, clone);
        sl_end_row(writer);
    }
}

/* A branch is as long as the events that arose on it are many. */
static void put_subtree(sl_writer *writer, const sl_strand_sample *sample, size_t clone)
{
    size_t children = 0;

    for (size_t child = clone + 1; child < sample->clones.count; child++) {
        if (sample->clones.items[child].parent == clone) {
            sl_write(writer, children++ ? "," : "(", 1);
            put_subtree(writer, sample, child);
        }
    }
    sl_write_printf(writer, "%sclone%zu:%zu%s", children ? ")" : "", clone + 1,
                    list_events(NULL, sample, clone), clone ? "" : ";\n");
}

sl_status sl_strand_write_clones(sl_run *run, const sl_strand_sample *sample, sl_error *error)
{
    sl_status status = SL_OK;
    sl_writer *table = NULL;
    sl_writer *tree = NULL;

    SL_TRY(sl_run_open(run, "clones.tsv", &table, error));
    SL_TRY(sl_run_open(run, "clones.nwk", &tree, error));
    put_table(table, sample);
    put_subtree(tree, sample, 0);
out:
    return sl_run_close(run, tree, sl_run_close(run, table, status, error), error);
}
