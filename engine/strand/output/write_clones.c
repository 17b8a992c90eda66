/* clones.tsv, clones.nwk and clone_chromosomes.tsv. Each donor has a tree of its own. */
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
                sl_write(writer, ",", count > 0);
                sl_strand_write_id(writer, sample, SL_ID_EVENT, event->number - 1);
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
            sl_span span = sl_strand_event_span(sample, on, event);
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
        sl_strand_put_id(writer, sample, SL_ID_CLONE, clone);
        sl_strand_put_id(writer, sample, SL_ID_CLONE, sample->phylogeny.clones[clone].parent);
        sl_put_number(writer, own, 0);
        sl_put_number(writer, below / (double)sample->used_count, SL_STRAND_DIGITS);
        sl_put_text(writer, list_events(NULL, sample, clone) ? "" : NULL);
        list_events(writer, sample, clone);
        sl_put_number(writer, sample->phylogeny.clones[clone].support, SL_STRAND_DIGITS);
        sl_put_number(writer, karyograms[clone].ploidy ? karyograms[clone].mean_copies : NAN, 3);
        put_karyotype(writer, sample, karyograms, clone);
        sl_strand_end_row(writer, sample);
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
    sl_write(writer, ")", children > 0);
    sl_strand_write_id(writer, sample, SL_ID_CLONE, clone);
    sl_write_printf(writer, ":%zu", list_events(NULL, sample, clone));
}

/* Several donors' trees hang from a root without a name. */
static void put_trees(sl_writer *writer, const sl_cohort *cohort)
{
    sl_write(writer, "(", cohort->count > 1);
    for (size_t i = 0; i < cohort->count; i++) {
        sl_write(writer, ",", i > 0);
        put_subtree(writer, cohort->samples[i], 0);
    }
    sl_write_printf(writer, "%s;\n", cohort->count > 1 ? ")" : "");
}

static sl_status put_donor(sl_run *run, const sl_strand_sample *sample, sl_writer *table,
                           sl_writer *chromosomes, sl_error *error)
{
    sl_status status = SL_OK;
    sl_karyogram karyograms[SL_MAX_CLONES] = {{0}};

    for (size_t clone = 0; clone < sample->phylogeny.count; clone++) {
        SL_TRY(sl_run_poll(run, error));
        SL_TRY(sl_karyogram_of_clone(&karyograms[clone], sample, clone, error));
        SL_TRY(
            sl_strand_put_karyogram(chromosomes, sample, &karyograms[clone], NULL, clone, error));
    }
    put_table(table, sample, karyograms);
out:
    for (size_t clone = 0; clone < sample->phylogeny.count; clone++) {
        sl_karyogram_free(&karyograms[clone]);
    }
    return status;
}

sl_status sl_strand_write_clones(sl_run *run, const sl_cohort *cohort, sl_error *error)
{
    sl_status status = SL_OK;
    sl_writer *table = NULL;
    sl_writer *chromosomes = NULL;
    sl_writer *tree = NULL;

    SL_TRY(sl_run_open(run, "clones.tsv", &table, error));
    SL_TRY(sl_run_open(run, "clone_chromosomes.tsv", &chromosomes, error));
    SL_TRY(sl_run_open(run, "clones.nwk", &tree, error));
    for (size_t i = 0; i < cohort->count; i++) {
        SL_TRY(put_donor(run, cohort->samples[i], table, chromosomes, error));
    }
    put_trees(tree, cohort);
out:
    status = sl_run_close(run, chromosomes, sl_run_close(run, table, status, error), error);
    return sl_run_close(run, tree, status, error);
}
