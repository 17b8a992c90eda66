#include "engine/strand/karyotype/links.h"

#include <math.h>

#include "engine/strand/karyotype/ends.h"

static bool are_compared(const sl_molecule_end *a, const sl_molecule_end *b)
{
    if (a->chromosome != b->chromosome) {
        return a->molecules > 0 || b->molecules > 0;
    }
    return a->molecules > 0 && b->molecules > 0 && a->site.from != b->site.from;
}

static int strongest_first(const void *first, const void *second)
{
    const sl_link *a = first;
    const sl_link *b = second;

    if (a->log_ratio != b->log_ratio) {
        return SL_COMPARE(b->log_ratio, a->log_ratio);
    }
    return a->ends[0] != b->ends[0] ? SL_COMPARE(a->ends[0], b->ends[0])
                                    : SL_COMPARE(a->ends[1], b->ends[1]);
}

/* Benjamini and Hochberg's adjustment, where the tests that are not listed have a p-value of 1. */
static void keep_significant(sl_links *links, double tests, double rate)
{
    double adjusted = 1;

    SL_SORT(*links, strongest_first);
    for (size_t i = links->count; i-- > 0;) {
        adjusted = fmin(adjusted, links->items[i].p_value * tests / (double)(i + 1));
        links->items[i].adjusted_p = adjusted;
    }
    while (links->count > 0 && links->items[links->count - 1].adjusted_p > rate) {
        links->count--;
    }
}

static bool face_each_other(const sl_molecule_end *a, const sl_molecule_end *b)
{
    return a->chromosome == b->chromosome && a->site.from == b->site.from && a->left != b->left &&
           a->step == 0;
}

/* The two ends at a switch have opposite strands in every cell that switches, so what is linked to
 * one is weakly linked to the other too. Such echoes are dropped. */
static void drop_echoes(const sl_strand_sample *sample, const sl_molecule_end *ends,
                        sl_links *links)
{
    size_t kept = 0;

    for (size_t i = 0; i < links->count; i++) {
        sl_link link = links->items[i];
        bool is_echo = false;
        for (sl_link *other = links->items; other < links->items + kept; other++) {
            for (size_t side = 0; side < 2; side++) {
                if (other->ends[side] == link.ends[side] &&
                    face_each_other(&ends[other->ends[!side]], &ends[link.ends[!side]])) {
                    bool is_weaker =
                        other->log_ratio > link.log_ratio + sample->model.junctions.order_odds;
                    is_echo |= is_weaker;
                    other->ambiguous |= !is_weaker;
                    link.ambiguous = true;
                    link.second_best |= other->log_ratio > link.log_ratio;
                }
            }
        }
        links->items[kept] = link;
        kept += !is_echo;
    }
    links->count = kept;
}

sl_status sl_strand_link_ends(sl_run *run, const sl_strand_sample *sample,
                              const sl_molecule_ends *ends, sl_links *links, sl_error *error)
{
    sl_status status = SL_OK;
    double tests = 0;

    for (size_t a = 0; a < ends->count; a++) {
        SL_TRY(sl_run_poll(run, error));
        for (size_t b = a + 1; b < ends->count; b++) {
            if (!are_compared(&ends->items[a], &ends->items[b])) {
                continue;
            }
            double same = sl_ends_agreement(sample, &ends->items[a], &ends->items[b], false);
            double opposite = sl_ends_agreement(sample, &ends->items[a], &ends->items[b], true);
            /* Under independence a likelihood ratio has mean 1, so it passes x at most once in x.
             */
            double p_value = 2 * exp(-fmax(same, opposite));
            tests++;
            if (p_value < 1) {
                SL_PUSH(
                    *links,
                    (sl_link){
                        {a, b}, opposite > same, false, false, fmax(same, opposite), p_value, 1});
            }
        }
    }
    keep_significant(links, tests, sl_run_number(run, "translocation_fdr"));
    drop_echoes(sample, ends->items, links);
out:
    return status;
}

const sl_link *sl_link_between(const sl_links *links, size_t first, size_t second)
{
    for (const sl_link *link = links->items; link < links->items + links->count; link++) {
        if (link->ends[0] == SL_MIN(first, second) && link->ends[1] == SL_MAX(first, second)) {
            return link;
        }
    }
    return NULL;
}
