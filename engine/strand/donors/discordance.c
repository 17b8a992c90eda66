#include "engine/strand/donors/discordance.h"

#include <math.h>

/* The genome is cut into blocks, whose spread gives the standard error. Two donors differ in nearly
 * all of them, and two subclones that have lost opposite homologs in few. */
enum { BLOCKS = 20, MIN_BLOCKS = 10 };
static const double MIN_T = 4, MIN_POSITIVE_FRACTION = 0.75;

/* Pairs of cells that show the same site. */
typedef struct {
    double pairs, discordant;
} tally;

typedef struct {
    tally within[2], between;
} block;

static void add_site(block *into, sl_site_table table)
{
    int(*seen)[2] = table.cells;
    double cells[2] = {seen[0][0] + seen[0][1], seen[1][0] + seen[1][1]};

    for (int group = 0; group < 2; group++) {
        into->within[group].pairs += cells[group] * (cells[group] - 1) / 2;
        into->within[group].discordant += seen[group][0] * seen[group][1];
    }
    into->between.pairs += cells[0] * cells[1];
    into->between.discordant += seen[0][0] * seen[1][1] + seen[0][1] * seen[1][0];
}

/* Whether cells disagree more between the groups than within one of them. */
static bool has_excess(const block *blocks, int group)
{
    double count = 0;
    double sum = 0;
    double squares = 0;
    double positive = 0;

    for (const block *one = blocks; one < blocks + BLOCKS; one++) {
        if (one->within[group].pairs > 0 && one->between.pairs > 0) {
            double excess = one->between.discordant / one->between.pairs -
                            one->within[group].discordant / one->within[group].pairs;
            count++;
            sum += excess;
            squares += excess * excess;
            positive += excess > 0;
        }
    }
    if (count < MIN_BLOCKS) {
        return false;
    }
    double standard_error = sqrt(fmax(squares - sum * sum / count, 0) / (count - 1) / count);
    return sum / count > MIN_T * standard_error && positive >= MIN_POSITIVE_FRACTION * count;
}

/* Loss of heterozygosity makes a tumour's cells agree with each other, but a normal cell disagrees
 * with them no more often than with other normal cells. So each of two donors must show the excess.
 */
bool sl_are_two_donors(const sl_cell_alleles *alleles, const size_t *groups, size_t first,
                       size_t second)
{
    block blocks[BLOCKS] = {0};

    for (size_t from = 0, end = 0; from < alleles->count; from = end) {
        end = sl_site_end(alleles, from);
        add_site(&blocks[from * BLOCKS / alleles->count],
                 sl_tabulate_site(alleles->items + from, end - from, groups, first, second));
    }
    return has_excess(blocks, 0) && has_excess(blocks, 1);
}
