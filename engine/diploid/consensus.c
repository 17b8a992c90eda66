#include "engine/diploid/consensus.h"

#include <math.h>
#include <string.h>

#include "engine/align/edits.h"
#include "engine/diploid/reads.h"
#include "engine/stats/distributions.h"

enum {
    MOST_VOTING_ROUNDS = 4,
    MOST_WEIGHING_ROUNDS = 5,
    /* An edit is judged with this many bases on both sides of its homopolymer. */
    FLANK = 7,
    LONGEST_CONTEXT = 80,
    /* Pieces whose lengths differ by this much, and by this part, hold different alleles. */
    OTHER_ALLELE_BASES = 30,
    OTHER_ALLELE_PART = 8,
    LEAST_DISSENTERS = 4,
    OTHER_STRAND_PART = 5,
};

/* The share of pieces that must suggest an edit for it to be weighed. */
static const double SUGGESTING_SHARE = 0.15;
/* No one read may outweigh several: it may be misplaced. In natural logarithms. */
static const double MOST_READ_WEIGHT = 10;
static const double LEAST_GAIN = 0.01;
static const double DISSENTING_SHARE = 0.3;
static const double DISSENT_BY_CHANCE = 1e-6;

/* What the pieces hold at a column, and before it. */
typedef struct sl_votes {
    int32_t bases[SL_OTHER_BASE + 1];
    int32_t deletions;
    int32_t insertions;
    int32_t inserted[SL_OTHER_BASE + 1]; /* pieces whose insertion holds that base */
} votes;

/* Replaces `removed` (0 or 1) bases at `column` with `base`, or with nothing if that is 0. */
typedef struct {
    int32_t column, removed;
    char base;
    double gain;
} edit;

typedef struct {
    sl_consensus *space;
    const sl_piece *pieces;
    size_t count;
    const sl_error_model *model;
    int32_t length; /* of the sequence to which the pieces are aligned */
} mender;

static const int32_t *offsets_of(const mender *self, size_t piece)
{
    return self->space->offsets.items + piece * ((size_t)self->length + 1);
}

static const char *aligned_of(const mender *self, size_t piece)
{
    return self->space->aligned.items + piece * (size_t)self->length;
}

/* Where the bases that a piece inserts before `column` begin. */
static int32_t insertion_start(const mender *self, size_t piece, int32_t column)
{
    return column == 0
               ? 0
               : offsets_of(self, piece)[column - 1] + (aligned_of(self, piece)[column - 1] != '-');
}

static void add_votes(mender *self, size_t piece)
{
    const int32_t *offsets = offsets_of(self, piece);
    const char *aligned = aligned_of(self, piece);

    for (int32_t column = 0, at = 0; column <= self->length; column++) {
        votes *here = &self->space->votes.items[column];
        here->insertions += at < offsets[column];
        for (unsigned seen = 0; at < offsets[column]; at++) {
            int base = sl_base_index(self->pieces[piece].bases[at]);
            here->inserted[base] += !(seen >> base & 1);
            seen |= 1U << base;
        }
        if (column < self->length && aligned[column] == '-') {
            here->deletions++;
        } else if (column < self->length) {
            here->bases[sl_base_index(aligned[column])]++;
            at++;
        }
    }
}

static sl_status align_pieces(mender *self, sl_error *error)
{
    sl_status status = SL_OK;
    sl_consensus *space = self->space;
    size_t length = space->bases.count;

    self->length = (int32_t)length;
    SL_RESERVE(space->offsets, self->count * (length + 1));
    SL_RESERVE(space->aligned, self->count * length);
    SL_RESERVE(space->votes, length + 1);
    memset(space->votes.items, 0, (length + 1) * sizeof(votes));
    for (size_t i = 0; i < self->count; i++) {
        SL_TRY(sl_align_columns(self->pieces[i].bases, self->pieces[i].length, space->bases.items,
                                self->length, space->offsets.items + i * (length + 1),
                                space->aligned.items + i * length, error));
        add_votes(self, i);
    }
out:
    return status;
}

static int commonest(const int32_t counts[SL_OTHER_BASE], int favourite)
{
    int best = favourite < SL_OTHER_BASE ? favourite : 0;

    for (int base = 0; base < SL_OTHER_BASE; base++) {
        best = counts[base] > counts[best] ? base : best;
    }
    return best;
}

/* The longest insertion that most pieces reach. A single base is the commonest. */
static sl_status insert_majority(mender *self, int32_t column, sl_error *error)
{
    sl_status status = SL_OK;
    sl_piece best = {.length = 1};

    for (size_t i = 0; i < self->count; i++) {
        int32_t start = insertion_start(self, i, column);
        int32_t length = offsets_of(self, i)[column] - start;
        size_t reaching = 0;
        for (size_t k = 0; length > best.length && k < self->count; k++) {
            reaching += offsets_of(self, k)[column] - insertion_start(self, k, column) >= length;
        }
        if (2 * reaching > self->count) {
            best = (sl_piece){.bases = self->pieces[i].bases + start, .length = length};
        }
    }
    if (!best.bases) {
        best.bases = &SL_BASES[commonest(self->space->votes.items[column].inserted, 0)];
    }
    for (int32_t i = 0; i < best.length; i++) {
        SL_PUSH(self->space->next, best.bases[i]);
    }
out:
    return status;
}

static sl_status vote(mender *self, sl_error *error)
{
    sl_status status = SL_OK;

    for (int32_t column = 0; column <= self->length; column++) {
        const votes *here = &self->space->votes.items[column];
        if (2 * (size_t)here->insertions > self->count) {
            SL_TRY(insert_majority(self, column, error));
        }
        if (column < self->length && 2 * (size_t)here->deletions <= self->count) {
            char own = self->space->bases.items[column];
            int best = commonest(here->bases, sl_base_index(own));
            SL_PUSH(self->space->next, here->bases[best] ? SL_BASES[best] : own);
        }
    }
out:
    return status;
}

/* The gain in log-likelihood, judged on the stretch around the edit. */
static double weigh(const mender *self, edit change)
{
    const char *bases = self->space->bases.items;
    int32_t from = 0;
    int32_t unused = 0;
    char edited[LONGEST_CONTEXT + 1];
    double gain = 0;

    sl_homopolymer_end(bases, self->length, SL_MAX(change.column - 1, 0), &from);
    int32_t to = sl_homopolymer_end(bases, self->length,
                                    SL_MIN(change.column + 1, self->length - 1), &unused);
    from = SL_MAX(from - FLANK, 0);
    to = SL_MIN(to + FLANK, self->length);
    if (to - from > LONGEST_CONTEXT) {
        return 0;
    }
    int32_t before = change.column - from;
    int32_t after = to - change.column - change.removed;
    int32_t added = change.base != 0;
    memcpy(edited, bases + from, (size_t)before);
    edited[before] = change.base;
    memcpy(edited + before + added, bases + to - after, (size_t)after);
    for (size_t i = 0; i < self->count; i++) {
        int32_t start = from == 0 ? 0 : offsets_of(self, i)[from];
        int32_t length = offsets_of(self, i)[to] - start;
        const char *read = self->pieces[i].bases + start;
        if (length <= SL_LONGEST_SCORED) {
            double ratio =
                sl_read_likelihood(self->model, read, length, edited, before + added + after) -
                sl_read_likelihood(self->model, read, length, bases + from, to - from);
            gain += fmax(fmin(ratio, MOST_READ_WEIGHT), -MOST_READ_WEIGHT);
        }
    }
    return gain;
}

static void consider(const mender *self, edit change, int32_t suggesting, edit *best)
{
    if (suggesting >= 2 && suggesting > SUGGESTING_SHARE * (double)self->count) {
        change.gain = weigh(self, change);
        *best = change.gain > fmax(best->gain, LEAST_GAIN) ? change : *best;
    }
}

static edit best_edit_at(const mender *self, int32_t column)
{
    const votes *here = &self->space->votes.items[column];
    edit best = {0};

    for (int base = 0; base < SL_OTHER_BASE; base++) {
        consider(self, (edit){column, 0, SL_BASES[base], 0}, here->inserted[base], &best);
        if (column < self->length && SL_BASES[base] != self->space->bases.items[column]) {
            consider(self, (edit){column, 1, SL_BASES[base], 0}, here->bases[base], &best);
        }
    }
    consider(self, (edit){column, 1, 0, 0}, here->deletions, &best);
    return best;
}

/* Copies the sequence on from `copied`, up to and with the edit. */
static sl_status apply(mender *self, edit change, int32_t *copied, sl_error *error)
{
    sl_status status = SL_OK;

    for (; *copied < change.column; ++*copied) {
        SL_PUSH(self->space->next, self->space->bases.items[*copied]);
    }
    if (change.base) {
        SL_PUSH(self->space->next, change.base);
    }
    *copied += change.removed;
out:
    return status;
}

/* Of edits near each other, which may mend the same fault, only the best is made in a round. */
static sl_status make_likelier(mender *self, sl_error *error)
{
    sl_status status = SL_OK;
    edit pending = {0};
    int32_t copied = 0;

    for (int32_t column = 0; self->length > 0 && column <= self->length; column++) {
        edit found = best_edit_at(self, column);
        if (found.gain > 0 && pending.gain > 0 && column - pending.column > 2 * FLANK) {
            SL_TRY(apply(self, pending, &copied, error));
            pending.gain = 0;
        }
        pending = found.gain > pending.gain ? found : pending;
    }
    SL_TRY(apply(self, pending, &copied, error));
    SL_TRY(apply(self, (edit){.column = self->length}, &copied, error));
out:
    return status;
}

static sl_status set_bases(sl_consensus *space, const char *bases, size_t length, sl_error *error)
{
    sl_status status = SL_OK;

    SL_RESERVE(space->bases, length);
    memcpy(space->bases.items, bases, length);
    space->bases.count = length;
out:
    return status;
}

/* Repeats `step` until it changes nothing, and leaves the pieces aligned to the outcome. */
static sl_status settle(mender *self, sl_status (*step)(mender *, sl_error *), int most_rounds,
                        sl_error *error)
{
    sl_status status = SL_OK;
    sl_consensus *space = self->space;

    SL_RESERVE(space->next, 1);
    for (int round = 0; round < most_rounds; round++) {
        space->next.count = 0;
        SL_TRY(step(self, error));
        if (space->next.count == space->bases.count &&
            memcmp(space->next.items, space->bases.items, space->next.count) == 0) {
            break;
        }
        SL_TRY(set_bases(space, space->next.items, space->next.count, error));
        SL_TRY(align_pieces(self, error));
    }
out:
    return status;
}

static bool many_dissent(size_t dissenters, size_t count)
{
    return dissenters >= LEAST_DISSENTERS && (double)dissenters >= DISSENTING_SHARE * (double)count;
}

/* An error that recurs at a place does so on one strand. */
static bool is_on_both_strands(const mender *self, int32_t column, char base)
{
    size_t pieces[2] = {0};
    size_t seen[2] = {0};

    for (size_t i = 0; i < self->count; i++) {
        pieces[self->pieces[i].reverse]++;
        seen[self->pieces[i].reverse] += aligned_of(self, i)[column] == base;
    }
    for (int strand = 0; strand < 2; strand++) {
        /* The consensus itself may have taken one strand's error. */
        if (OTHER_STRAND_PART * SL_MIN(seen[strand], pieces[strand] - seen[strand]) <
            pieces[strand]) {
            return false;
        }
    }
    return true;
}

static bool has_second_base(const mender *self)
{
    for (int32_t column = 0; column < self->length; column++) {
        for (int base = 0; base < SL_OTHER_BASE; base++) {
            size_t seen = (size_t)self->space->votes.items[column].bases[base];
            if (SL_BASES[base] != self->space->bases.items[column] &&
                many_dissent(seen, self->count) &&
                is_on_both_strands(self, column, SL_BASES[base]) &&
                sl_binomial_tail(seen, self->count, self->model->substitution) <
                    DISSENT_BY_CHANCE) {
                return true;
            }
        }
    }
    return false;
}

static int shortest_first(const void *a, const void *b)
{
    const sl_piece *x = a;
    const sl_piece *y = b;

    return x->length != y->length ? SL_COMPARE(x->length, y->length)
                                  : memcmp(x->bases, y->bases, (size_t)x->length);
}

static bool same_allele(sl_piece a, sl_piece b)
{
    return abs(a.length - b.length) < OTHER_ALLELE_BASES + b.length / OTHER_ALLELE_PART;
}

sl_status sl_consensus_find(sl_consensus *consensus, sl_piece guess, sl_piece *pieces, size_t count,
                            const sl_error_model *model, sl_error *error)
{
    sl_status status = SL_OK;
    mender self = {.space = consensus, .pieces = pieces, .model = model};

    sl_sort(pieces, count, sizeof *pieces, shortest_first);
    sl_piece middle = count ? pieces[count / 2] : guess;
    for (size_t i = 0; i < count; i++) {
        pieces[self.count] = pieces[i];
        self.count += same_allele(pieces[i], middle);
    }
    guess = same_allele(guess, middle) ? guess : middle;
    SL_TRY(set_bases(consensus, guess.bases, (size_t)guess.length, error));
    SL_TRY(align_pieces(&self, error));
    SL_TRY(settle(&self, vote, MOST_VOTING_ROUNDS, error));
    SL_TRY(settle(&self, make_likelier, model ? MOST_WEIGHING_ROUNDS : 0, error));
    consensus->mixed = many_dissent(count - self.count, count) || (model && has_second_base(&self));
out:
    return status;
}

void sl_consensus_free(sl_consensus *consensus)
{
    free(consensus->bases.items);
    free(consensus->next.items);
    free(consensus->offsets.items);
    free(consensus->aligned.items);
    free(consensus->votes.items);
    *consensus = (sl_consensus){0};
}
