#include "engine/strand/read_level/locator.h"

/* More cells would cost time, and not narrow the interval below a read's length. */
enum { MAX_CHANGING = 256, MAX_UNCHANGED = 32 };
/* The cells that change have at least this many reads on either side of the guess. */
enum { MIN_FLANK_READS = 40, MAX_WIDENINGS = 3 };

sl_status sl_locator_add(sl_locator *self, size_t cell, sl_strand_copies left,
                         sl_strand_copies right, sl_error *error)
{
    sl_status status = SL_OK;
    bool changes = !sl_same_copies(left, right);
    sl_change_cell added = {.reads = &self->reads->cells[cell],
                            .noise = self->sample->used[cell]->noise};

    if (changes ? self->changing < MAX_CHANGING : self->unchanged < MAX_UNCHANGED) {
        sl_expected_rates(self->sample, cell, left, added.rates[0]);
        sl_expected_rates(self->sample, cell, right, added.rates[1]);
        SL_PUSH(self->cells, added);
        *(changes ? &self->changing : &self->unchanged) += 1;
        self->changing_reads +=
            changes ? self->sample->used[cell]->depth / (double)self->sample->bin_size : 0;
    }
out:
    return status;
}

static sl_status list_usable(sl_locator *self, sl_span window, sl_error *error)
{
    sl_status status = SL_OK;
    const sl_genome *genome = &self->sample->genome;
    const sl_chromosome *about = &genome->chromosomes.items[self->chromosome];

    self->usable.count = 0;
    for (size_t bin = sl_genome_bin_from(genome, self->chromosome, window.start);
         bin < about->first_bin + about->bin_count && genome->bins.items[bin].start < window.end;
         bin++) {
        sl_span part = {SL_MAX(genome->bins.items[bin].start, window.start),
                        SL_MIN(genome->bins.items[bin].end, window.end)};
        sl_span *last = self->usable.count ? &self->usable.items[self->usable.count - 1] : NULL;
        if (self->sample->mask[bin] || part.start >= part.end) {
            continue;
        }
        if (last && last->end == part.start) {
            last->end = part.end;
        } else {
            SL_PUSH(self->usable, part);
        }
    }
out:
    return status;
}

sl_status sl_locator_find(sl_locator *self, sl_inside inside, sl_span guess, int64_t bases,
                          sl_span limits, sl_locus *locus, sl_error *error)
{
    sl_status status = SL_OK;
    bool widen = self->changing > 0;

    *locus = (sl_locus){0};
    SL_TRY(sl_run_poll(self->run, error));
    bases = widen ? SL_MAX(bases, (int64_t)(MIN_FLANK_READS / self->changing_reads)) : 0;
    for (int round = 0; widen && round <= MAX_WIDENINGS; round++, bases *= 2) {
        sl_span window = {SL_MAX(guess.start - bases, limits.start),
                          SL_MIN(guess.end + bases, limits.end)};
        SL_TRY(list_usable(self, window, error));
        if (self->usable.count == 0) {
            break;
        }
        sl_change_problem problem = {inside,
                                     self->cells.items,
                                     self->cells.count,
                                     self->usable.items,
                                     self->usable.count,
                                     (guess.start + guess.end) / 2};
        SL_TRY(sl_find_change_point(&problem, locus, error));
        int64_t low = inside == SL_INSIDE_RIGHT ? locus->outer : locus->low;
        int64_t high = inside == SL_INSIDE_LEFT ? locus->outer : locus->high;
        widen = (window.start > limits.start && low < window.start + bases / 4) ||
                (window.end < limits.end && high > window.end - bases / 4);
    }
out:
    self->cells.count = self->changing = self->unchanged = 0;
    self->changing_reads = 0;
    return status;
}

void sl_locator_free(sl_locator *self)
{
    free(self->cells.items);
    free(self->usable.items);
    *self = (sl_locator){0};
}
