#include "engine/strand/karyotype/piece_order.h"

#include <math.h>
#include <string.h>

#include "engine/strand/karyotype/ends.h"

/* All orders of up to so many pieces are tried. More keep the order of their chromosomes. */
enum { MAX_PIECES = 8 };

typedef struct {
    size_t count;
    double scores[MAX_PIECES][MAX_PIECES]; /* for one piece's being followed by another */
    bool joinable[MAX_PIECES][MAX_PIECES];
    size_t order[MAX_PIECES], best_order[MAX_PIECES];
    double best, second;
} search;

static void try_orders(search *self, size_t placed, double score)
{
    if (placed == self->count) {
        self->second = fmax(self->second, fmin(score, self->best));
        if (score > self->best) {
            self->best = score;
            memcpy(self->best_order, self->order, sizeof self->order);
        }
    }
    for (size_t i = placed; i < self->count; i++) {
        size_t next = self->order[i];
        self->order[i] = self->order[placed];
        self->order[placed] = next;
        try_orders(self, placed + 1,
                   score + (placed ? self->scores[self->order[placed - 1]][next] : 0));
        self->order[placed] = self->order[i];
        self->order[i] = next;
    }
}

void sl_derivative_order(const sl_strand_sample *sample, const sl_molecule_ends *ends,
                         sl_derivative *derivative)
{
    sl_derivative_piece *pieces = derivative->pieces.items;
    sl_derivative_piece unordered[MAX_PIECES];
    search self = {.count = derivative->pieces.count, .best = -INFINITY, .second = -INFINITY};

    derivative->ordered = false;
    if (self.count > MAX_PIECES) {
        return;
    }
    for (size_t a = 0; a < self.count; a++) {
        self.order[a] = a;
        unordered[a] = pieces[a];
        for (size_t b = 0; b < self.count; b++) {
            size_t leaving = pieces[a].ends[1];
            size_t entering = pieces[b].ends[0];
            /* Pieces that are not joined may still follow each other, with something between. */
            self.scores[a][b] =
                leaving == SL_NONE || entering == SL_NONE
                    ? 0
                    : fmax(sl_ends_junction(sample, &ends->items[leaving], &ends->items[entering]),
                           0);
            self.joinable[a][b] = self.scores[a][b] > sample->model.junctions.order_odds;
        }
    }
    try_orders(&self, 0, 0);
    derivative->ordered = self.best - self.second > sample->model.junctions.order_odds;
    for (size_t i = 0; i < self.count; i++) {
        pieces[i] = unordered[self.best_order[i]];
        derivative->ordered &= i == 0 || self.joinable[self.best_order[i - 1]][self.best_order[i]];
    }
}
