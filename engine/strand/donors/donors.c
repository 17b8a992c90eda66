#include "engine/strand/donors/donors.h"

#include <stdio.h>

#include "engine/base/utf8.h"
#include "engine/strand/donors/clusters.h"
#include "engine/strand/donors/known_genotypes.h"
#include "engine/strand/donors/split.h"

/* Alleles per cell. Below the first number, cells are not clustered. Below the second, simulated
 * donors are at times taken for one. */
enum { MIN_ALLELES = 100, ENOUGH_ALLELES = 400 };
/* Fewer cells that match no sample of the VCF may be doublets, and are no donor. */
enum { MIN_FOREIGN_CELLS = 3, LISTED_DONORS = 8 };

typedef struct {
    size_t column; /* of the VCF, or SL_NONE */
    size_t cells;
    size_t found; /* its place in the order of discovery */
} candidate;

typedef struct {
    sl_run *run;
    sl_strand_sample *plate;
    const sl_names *columns; /* NULL unless the role `snvs` has several samples */
    size_t *cells;           /* room for a list of used cells */
    size_t *matches;         /* [used cell]: as sl_best_genotype gives them */
    size_t *donor_of;        /* [used cell]: its candidate's `found`, or SL_NONE */
    SL_ARRAY(candidate) donors;
    bool had_enough_alleles; /* when the cells were clustered */
} finder;

/* Lists the used cells that have this verdict, or all of them. */
static sl_allele_choice choose_cells(const finder *self, bool all, size_t verdict)
{
    sl_allele_choice choice = {.cells = self->cells};

    for (size_t cell = 0; cell < self->plate->used_count; cell++) {
        if (all || self->matches[cell] == verdict) {
            self->cells[choice.cell_count++] = cell;
        }
    }
    return choice;
}

static sl_status add_matched_donors(finder *self, sl_error *error)
{
    sl_status status = SL_OK;

    for (size_t column = 0; column < self->columns->count; column++) {
        sl_allele_choice own = choose_cells(self, false, column);
        for (size_t i = 0; i < own.cell_count; i++) {
            self->donor_of[own.cells[i]] = self->donors.count;
        }
        if (own.cell_count > 0) {
            SL_PUSH(self->donors, (candidate){column, own.cell_count, self->donors.count});
        }
    }
out:
    return status;
}

static sl_status add_clustered_donors(finder *self, sl_allele_choice choice, sl_error *error)
{
    sl_status status = SL_OK;
    sl_effort effort = sl_run_effort(self->run);
    sl_cell_alleles halves[2] = {0};
    size_t *clusters = NULL;
    size_t first = self->donors.count;
    size_t count = 0;

    choice.polymorphic_only = true;
    for (choice.half = 0; choice.half < 2; choice.half++) {
        SL_TRY(sl_collect_alleles(self->plate, choice, &halves[choice.half], error));
    }
    SL_ALLOC(clusters, choice.cell_count);
    size_t alleles = halves[0].count + halves[1].count;
    self->had_enough_alleles = alleles >= ENOUGH_ALLELES * choice.cell_count;
    if (alleles >= MIN_ALLELES * choice.cell_count) {
        SL_TRY(sl_cluster_donors(&halves[0], &halves[1], choice.cell_count, &effort, clusters,
                                 &count, error));
    }
    for (size_t i = 0; i < count; i++) {
        SL_PUSH(self->donors, (candidate){SL_NONE, 0, first + i});
    }
    for (size_t i = 0; i < choice.cell_count && count > 0; i++) {
        if (clusters[i] != SL_NONE) {
            self->donor_of[choice.cells[i]] = first + clusters[i];
            self->donors.items[first + clusters[i]].cells++;
        }
    }
out:
    free(clusters);
    free(halves[0].items);
    free(halves[1].items);
    return status;
}

static int by_size(const void *first, const void *second)
{
    const candidate *a = first;
    const candidate *b = second;

    return a->cells != b->cells ? SL_COMPARE(b->cells, a->cells) : SL_COMPARE(a->found, b->found);
}

static sl_status find_candidates(finder *self, sl_error *error)
{
    sl_status status = SL_OK;

    for (size_t cell = 0; cell < self->plate->used_count; cell++) {
        self->matches[cell] = SL_MATCH_UNDECIDED;
        self->donor_of[cell] = SL_NONE;
    }
    if (self->columns) {
        SL_TRY(sl_match_cells_to_vcf(self->run, self->plate, choose_cells(self, true, 0),
                                     self->matches, error));
        SL_TRY(add_matched_donors(self, error));
    }
    bool none_matched = self->donors.count == 0;
    sl_allele_choice rest = choose_cells(self, none_matched, SL_MATCH_NOBODY);
    if (none_matched || rest.cell_count >= MIN_FOREIGN_CELLS) {
        SL_TRY(add_clustered_donors(self, rest, error));
    }
    SL_SORT(self->donors, by_size);
    while (self->donors.count > 0 && self->donors.items[self->donors.count - 1].cells == 0) {
        self->donors.count--;
    }
out:
    return status;
}

/* Gives each used cell its donor's number. With one donor, only a foreign cell is left without. */
static size_t number_cells(const finder *self)
{
    size_t left_out = 0;

    for (size_t cell = 0; cell < self->plate->used_count; cell++) {
        sl_cell *own = self->plate->used[cell];
        for (size_t donor = 0; donor < self->donors.count; donor++) {
            own->donor =
                self->donors.items[donor].found == self->donor_of[cell] ? donor + 1 : own->donor;
        }
        if (self->donors.count == 1 && self->matches[cell] != SL_MATCH_NOBODY) {
            own->donor = 1;
        }
        left_out += self->donors.count > 0 && own->donor == 0;
    }
    return left_out;
}

static void name_donors(const finder *self, const sl_cohort *cohort)
{
    size_t unnamed = 0;

    for (size_t i = 0; i < self->donors.count; i++) {
        sl_donor *donor = &cohort->samples[i]->donor;
        donor->column = self->donors.items[i].column;
        donor->has_genotypes = donor->column != SL_NONE;
        donor->is_certain = donor->has_genotypes || self->had_enough_alleles;
        if (self->columns && donor->has_genotypes) {
            sl_utf8_copy_line(donor->name, sizeof donor->name, self->columns->items[donor->column]);
            continue;
        }
        do {
            snprintf(donor->name, sizeof donor->name, "donor%zu", ++unnamed);
        } while (self->columns && sl_names_find(self->columns, donor->name) != SL_NONE);
    }
}

/* The alleles decide which column is a lone donor's. Where they do not, the sample's name does. */
static void reconcile_with_name(const finder *self, sl_strand_sample *sample, size_t foreign)
{
    const char *file = sl_run_file(self->run, "snvs")->name;
    const char *name = sample->used[0]->sample;
    size_t named = sl_names_find(self->columns, name);
    sl_donor *donor = &sample->donor;

    if (donor->has_genotypes) {
        if (named != SL_NONE && named != donor->column) {
            sl_run_warn_first(self->run,
                              "The reads name their sample %s, but their alleles are those of %s "
                              "in %s, whose genotypes were used. Check for a sample swap.",
                              name, donor->name, file);
        }
    } else if (named == SL_NONE) {
        sl_run_warn(self->run,
                    "None of the %zu samples of %s is %s or has the cells' alleles, so only its "
                    "sites were used.",
                    self->columns->count, file, name);
    } else if (2 * foreign > sample->used_count) {
        sl_run_warn_first(self->run,
                          "The cells' alleles are not those of %s in %s, so only its sites were "
                          "used. Check for a sample swap.",
                          name, file);
    } else {
        donor->has_genotypes = true;
        donor->column = named;
    }
}

static void report(const finder *self, const sl_cohort *cohort, size_t left_out)
{
    sl_buffer list = {0};

    if (self->donors.count > 0) {
        sl_run_summary_integer(self->run, "donors", (int64_t)cohort->count);
    }
    for (size_t i = 0; i < cohort->count; i++) {
        sl_buffer_add_item(&list, i, LISTED_DONORS, cohort->samples[i]->donor.name);
        if (i < LISTED_DONORS) {
            sl_buffer_printf(&list, ": %zu", cohort->samples[i]->used_count);
        }
    }
    if (cohort->count > 1) {
        sl_run_warn_first(self->run,
                          "The cells come from %zu donors (%s). Each donor was phased and called "
                          "on its own, so cell fractions, clones, H1 and H2 are those of one "
                          "donor. See donors.tsv.",
                          cohort->count, sl_buffer_text(&list));
    }
    if (left_out > 0) {
        sl_run_warn(self->run,
                    "%zu %s left out because the alleles fit no single donor. Such a well may "
                    "hold two cells, a cell of someone else, or too few reads.",
                    left_out, left_out == 1 ? "cell is" : "cells are");
    }
    sl_buffer_free(&list);
}

sl_status sl_strand_find_donors(sl_run *run, sl_strand_sample *plate, const sl_snv_source *snvs,
                                sl_cohort *cohort, sl_error *error)
{
    sl_status status = SL_OK;
    finder self = {.run = run, .plate = plate, .columns = sl_snv_source_samples(snvs)};

    if (snvs->origin == SL_SNVS_NONE) {
        return sl_cohort_of_one(cohort, plate, error);
    }
    SL_ALLOC(self.cells, 3 * plate->used_count);
    self.matches = self.cells + plate->used_count;
    self.donor_of = self.matches + plate->used_count;
    SL_TRY(find_candidates(&self, error));
    size_t foreign = choose_cells(&self, false, SL_MATCH_NOBODY).cell_count;
    size_t left_out = number_cells(&self);
    SL_TRY(self.donors.count > 1 || left_out > 0
               ? sl_strand_split_by_donor(run, plate, self.donors.count, cohort, error)
               : sl_cohort_of_one(cohort, plate, error));
    name_donors(&self, cohort);
    if (self.columns && cohort->count == 1) {
        reconcile_with_name(&self, cohort->samples[0], foreign);
    }
    SL_TRY(self.columns ? sl_mark_known_heterozygotes(run, cohort, error) : SL_OK);
    report(&self, cohort, left_out);
out:
    free(self.donors.items);
    free(self.cells);
    return status;
}
