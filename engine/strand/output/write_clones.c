/* clones.tsv and clones.nwk. Clones are shown by their number from 1. */
#include "engine/strand/output/write.h"

#include <math.h>

#include "engine/strand/output/iscn.h"

/* Counts the events that arose in the clone and, with a writer, lists them. */
static size_t list_events(sl_writer *writer, const sl_strand_sample *sample, size_t clone)
{
    size_t count = 0;

    for (size_t i = 0; i < sample->genome.chromosomes.count; i++) {
        for (size_t k = 0; k < sample->findings[i].events.count; k++) {
            const sl_event *event = &sample->findings[i].events.items[k];
            if (sample->phylogeny.origins[event->number] == clone && writer) {
                sl_write_printf(writer, "%ssv%zu", count ? "," : "", event->number);
            }
            count += sample->phylogeny.origins[event->number] == clone;
        }
    }
    return count;
}

/* Copies do not show inversions, so the large ones of the clone follow them. */
static void put_karyotype(sl_writer *writer, const sl_strand_sample *sample,
                          const sl_karyogram *karyograms, size_t clone)
{
    const sl_phylogeny *phylogeny = &sample->phylogeny;
    const sl_karyogram *parent = clone ? &karyograms[phylogeny->clones[clone].parent] : NULL;
    bool idem = parent && parent->ploidy == karyograms[clone].ploidy;
    sl_buffer text = {0};

    sl_iscn_karyotype(&text, sample, &karyograms[clone], parent);
    for (size_t i = 0; i < sample->genome.chromosomes.count; i++) {
        const sl_findings *on = &sample->findings[i];
        for (const sl_event *event = on->events.items; event < on->events.items + on->events.count;
             event++) {
            size_t origin = phylogeny->origins[event->number];
            sl_span span = sl_strand_span(sample, on, event->range);
            if (sl_variant_kind_of(event->variant) == SL_KIND_INVERSION &&
                span.end - span.start >= sample->model.copies.site_length &&
                (idem ? origin == clone : sl_clone_descends(phylogeny->clones, clone, origin))) {
                sl_buffer_add_text(&text, ",");
                sl_iscn_interval(&text, sample, "inv", i, span);
            }
        }
    }
    sl_put_text(writer, karyograms[clone].ploidy ? sl_buffer_text(&text) : NULL);
    sl_buffer_free(&text);
}

static void put_table(sl_writer *writer, const sl_strand_sample *sample,
                      const sl_karyogram *karyograms)
{
    for (size_t clone = 0; clone < sample->phylogeny.count; clone++) {
        double own = 0;
        double below = 0;
        for (size_t cell = 0; cell < sample->used_count; cell++) {
            own += sample->phylogeny.cells[cell].clone == clone;
            below += sl_clone_descends(sample->phylogeny.clones,
                                       sample->phylogeny.cells[cell].clone, clone);
        }
        sl_strand_put_id(writer, "clone", clone);
        sl_strand_put_id(writer, "clone", sample->phylogeny.clones[clone].parent);
        sl_put_number(writer, own, 0);
        sl_put_number(writer, below / (double)sample->used_count, SL_STRAND_DIGITS);
        sl_put_text(writer, list_events(NULL, sample, clone) ? "" : NULL);
        list_events(writer, sample, clone);
        sl_put_number(writer, sample->phylogeny.clones[clone].support, SL_STRAND_DIGITS);
        sl_put_number(writer, karyograms[clone].ploidy ? karyograms[clone].mean_copies : NAN, 3);
        put_karyotype(writer, sample, karyograms, clone);
        sl_end_row(writer);
    }
}

/* A branch is as long as the events that arose on it are many. */
static void put_subtree(sl_writer *writer, const sl_strand_sample *sample, size_t clone)
{
    size_t children = 0;

    for (size_t child = clone + 1; child < sample->phylogeny.count; child++) {
        if (sample->phylogeny.clones[child].parent == clone) {
            sl_write(writer, children++ ? "," : "(", 1);
            put_subtree(writer, sample, child);
        }
    }
    sl_write_printf(writer, "%sclone%zu:%zu%s", children ? ")" : "", clone + 1,
                    list_events(NULL, sample, clone), clone ? "" : ";\n");
}

sl_status sl_strand_write_clones(sl_run *run, const sl_strand_sample *sample,
                                 const sl_karyogram *of_clones, sl_error *error)
{
    sl_status status = SL_OK;
    sl_writer *table = NULL;
    sl_writer *tree = NULL;

    SL_TRY(sl_run_open(run, "clones.tsv", &table, error));
    SL_TRY(sl_run_open(run, "clones.nwk", &tree, error));
    put_table(table, sample, of_clones);
    put_subtree(tree, sample, 0);
out:
    return sl_run_close(run, tree, sl_run_close(run, table, status, error), error);
}
