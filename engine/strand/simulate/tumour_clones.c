/* The karyotypes of a simulated tumour's clones. Each change has its chromosomes to itself. No
 * change but the homozygous loss removes a last copy, so a haploid tumour has gains for losses. */
#include "engine/strand/simulate/tumour.h"

#include <assert.h>

/* Lengths in bins, which do not follow the genome's scale. */
enum { INTERSTITIAL_LOSS_BINS = 30, HOMOZYGOUS_LOSS_BINS = 50, INVERSION_BINS = 80 };
enum { WIDE_AMPLICON_BINS = 20, WIDE_AMPLICON_COPIES = 12 };
enum { NARROW_AMPLICON_BINS = 6, NARROW_AMPLICON_COPIES = 25 };

/* Where one change is being planted. */
typedef struct {
    sl_tumour *tumour;
    size_t clone;
    const size_t *chromosomes; /* those that the change may use */
    sl_random *random;
} site;

size_t sl_tumour_parent(size_t clone)
{
    static const size_t PARENTS[SL_TUMOUR_CLONES] = {
        [SL_TUMOUR_NORMAL] = SL_NONE,       [SL_TUMOUR_STEM] = SL_TUMOUR_NORMAL,
        [SL_TUMOUR_MAJOR] = SL_TUMOUR_STEM, [SL_TUMOUR_NESTED] = SL_TUMOUR_MAJOR,
        [SL_TUMOUR_MINOR] = SL_TUMOUR_STEM, [SL_TUMOUR_DOUBLED] = SL_TUMOUR_STEM};
    return PARENTS[clone];
}

static bool is_haploid(const site *at)
{
    return at->tumour->ploidy == 1 && at->clone != SL_TUMOUR_DOUBLED;
}

/* In what follows, `k` says which of the site's chromosomes is meant. */
static sl_range whole(const site *at, size_t k)
{
    return (sl_range){0, sl_plate_bin_count(&at->tumour->plate, at->chromosomes[k])};
}

static sl_range short_arm(const site *at, size_t k)
{
    return (sl_range){0, sl_plate_gap(&at->tumour->plate, at->chromosomes[k]).from};
}

static sl_range long_arm(const site *at, size_t k)
{
    return (sl_range){sl_plate_gap(&at->tumour->plate, at->chromosomes[k]).to, whole(at, k).to};
}

/* A random bin between two fractions of the way along `arm`. */
static size_t draw_bin(const site *at, sl_range arm, double min, double max)
{
    double fraction = min + (max - min) * sl_random_uniform(at->random);
    return arm.from + (size_t)(fraction * (double)sl_range_length(arm));
}

static sl_range draw_terminal(const site *at, size_t k)
{
    return (sl_range){draw_bin(at, long_arm(at, k), 0.25, 0.6), whole(at, k).to};
}

/* `length` bins inside the long arm, or half of the arm if that is shorter. */
static sl_range draw_interstitial(const site *at, size_t length)
{
    sl_range starts = long_arm(at, 0);

    length = SL_MIN(length, sl_range_length(starts) / 2);
    starts.to -= length;
    size_t from = draw_bin(at, starts, 0.2, 0.8);
    return (sl_range){from, from + length};
}

static sl_planted_molecule *pick(const site *at, size_t k)
{
    sl_planted_molecule *molecule = sl_planted_pick_intact(
        &at->tumour->clones[at->clone], &at->tumour->plate, at->chromosomes[k], at->random);
    assert(molecule);
    return molecule;
}

static sl_planted_piece piece_of(const sl_planted_molecule *intact, sl_range bins, bool inverted)
{
    sl_planted_piece piece = intact->pieces[0];

    piece.bins = bins;
    piece.inverted = inverted;
    return piece;
}

static sl_status record(const site *at, size_t k, sl_range bins, const char *kind, int copy_change,
                        sl_error *error)
{
    sl_status status = SL_OK;
    const char *origin = at->clone == SL_TUMOUR_STEM ? "clonal" : "subclonal";

    SL_PUSH(at->tumour->changes,
            (sl_tumour_change){at->chromosomes[k], bins, kind, copy_change, origin, at->clone});
out:
    return status;
}

/* The gained copy is a new molecule, the clone's last. */
static sl_status gain(const site *at, sl_range bins, sl_error *error)
{
    sl_status status = SL_OK;
    int homolog = pick(at, 0)->pieces[0].homolog;

    SL_PUSH(at->tumour->clones[at->clone],
            sl_planted_molecule_of(at->chromosomes[0], bins, homolog));
    SL_TRY(record(at, 0, bins, "gain", 1, error));
out:
    return status;
}

static sl_status lose(const site *at, sl_range bins, int copies, const char *kind, sl_error *error)
{
    for (int i = 0; i < copies; i++) {
        sl_planted_molecule_replace(pick(at, 0), bins, NULL, 0);
    }
    return copies > 0 ? record(at, 0, bins, kind, -copies, error) : SL_OK;
}

static sl_status lose_unless_haploid(const site *at, sl_range bins, sl_error *error)
{
    return is_haploid(at) ? gain(at, bins, error) : lose(at, bins, 1, "loss", error);
}

static sl_status chromosome_gain(const site *at, sl_error *error)
{
    return gain(at, whole(at, 0), error);
}

static sl_status chromosome_loss(const site *at, sl_error *error)
{
    return lose_unless_haploid(at, whole(at, 0), error);
}

static sl_status short_arm_gain(const site *at, sl_error *error)
{
    return gain(at, short_arm(at, 0), error);
}

static sl_status long_arm_loss(const site *at, sl_error *error)
{
    return lose_unless_haploid(at, long_arm(at, 0), error);
}

static sl_status short_arm_loss(const site *at, sl_error *error)
{
    return lose_unless_haploid(at, short_arm(at, 0), error);
}

static sl_status terminal_gain(const site *at, sl_error *error)
{
    return gain(at, draw_terminal(at, 0), error);
}

static sl_status terminal_loss(const site *at, sl_error *error)
{
    return lose_unless_haploid(at, draw_terminal(at, 0), error);
}

static sl_status interstitial_loss(const site *at, sl_error *error)
{
    sl_range bins = draw_interstitial(at, INTERSTITIAL_LOSS_BINS);
    return lose(at, bins, at->tumour->ploidy - 1, "loss", error);
}

static sl_status homozygous_loss(const site *at, sl_error *error)
{
    sl_range bins = draw_interstitial(at, HOMOZYGOUS_LOSS_BINS);
    return lose(at, bins, at->tumour->ploidy, "homozygous loss", error);
}

/* Single cells lose the arm later. A haploid tumour first gains a copy that they can lose. */
static sl_status recurrent_loss(const site *at, sl_error *error)
{
    at->tumour->recurrent_loss =
        (sl_tumour_change){at->chromosomes[0], long_arm(at, 0), "loss", -1, "recurrent", SL_NONE};
    return is_haploid(at) ? chromosome_gain(at, error) : SL_OK;
}

static sl_status inversion(const site *at, sl_error *error)
{
    sl_planted_molecule *molecule = pick(at, 0);
    sl_planted_piece piece = piece_of(molecule, draw_interstitial(at, INVERSION_BINS), true);

    sl_planted_molecule_replace(molecule, piece.bins, &piece, 1);
    return record(at, 0, piece.bins, "inversion", 0, error);
}

/* Repeats a part of one molecule in both orientations, so that the cell has `copies` in all. */
static sl_status amplify(const site *at, size_t length, int copies, sl_error *error)
{
    sl_range bins = draw_interstitial(at, length);
    sl_planted_molecule *molecule = pick(at, 0);
    sl_planted_piece pieces[] = {piece_of(molecule, bins, false), piece_of(molecule, bins, true)};
    int gained = copies - at->tumour->ploidy;

    pieces[0].extra_copies = gained / 2;
    pieces[1].extra_copies = gained - gained / 2 - 1;
    sl_planted_molecule_replace(molecule, bins, pieces, SL_COUNT_OF(pieces));
    return record(at, 0, bins, "amplicon", gained, error);
}

static sl_status wide_amplicon(const site *at, sl_error *error)
{
    return amplify(at, WIDE_AMPLICON_BINS, WIDE_AMPLICON_COPIES, error);
}

static sl_status narrow_amplicon(const site *at, sl_error *error)
{
    return amplify(at, NARROW_AMPLICON_BINS, NARROW_AMPLICON_COPIES, error);
}

/* Replaces the end of the first chromosome with extra copies of pieces of the others. A haploid
 * tumour keeps its one intact copy too. */
static sl_status derive(const site *at, const sl_planted_piece *pieces, size_t count,
                        sl_error *error)
{
    sl_status status = SL_OK;
    sl_planted_molecules *molecules = &at->tumour->clones[at->clone];
    sl_range end = draw_terminal(at, 0);

    SL_TRY(is_haploid(at) ? gain(at, (sl_range){0, end.from}, error)
                          : record(at, 0, end, "loss", -1, error));
    sl_planted_molecule *host =
        is_haploid(at) ? &molecules->items[molecules->count - 1] : pick(at, 0);
    sl_planted_molecule_replace(host, end, pieces, count);
    SL_PUSH(at->tumour->derivatives, (sl_tumour_derivative){*host, at->clone});
    for (size_t i = 0; i < count; i++) {
        SL_TRY(record(at, i + 1, pieces[i].bins, "gain", 1, error));
    }
out:
    return status;
}

static sl_status long_arm_derivative(const site *at, sl_error *error)
{
    sl_range end = draw_terminal(at, 1);
    sl_planted_piece piece = piece_of(pick(at, 1), end, false);

    return derive(at, &piece, 1, error);
}

/* The piece is inverted, which puts its telomere at the derivative's end. */
static sl_status short_arm_derivative(const site *at, sl_error *error)
{
    sl_range start = {0, draw_bin(at, short_arm(at, 1), 0.6, 0.85)};
    sl_planted_piece piece = piece_of(pick(at, 1), start, true);

    return derive(at, &piece, 1, error);
}

static sl_status three_way_derivative(const site *at, sl_error *error)
{
    size_t from = draw_bin(at, long_arm(at, 1), 0.15, 0.3);
    size_t to = draw_bin(at, long_arm(at, 1), 0.7, 0.85);
    sl_range end = draw_terminal(at, 2);
    sl_planted_piece pieces[2];

    pieces[0] = piece_of(pick(at, 1), (sl_range){from, to}, true);
    pieces[1] = piece_of(pick(at, 2), end, false);
    return derive(at, pieces, SL_COUNT_OF(pieces), error);
}

static sl_status reciprocal_translocation(const site *at, sl_error *error)
{
    sl_status status = SL_OK;
    sl_planted_molecule *molecules[2];
    sl_planted_piece ends[2];

    for (size_t k = 0; k < 2; k++) {
        molecules[k] = pick(at, k);
        ends[k] = piece_of(molecules[k], draw_terminal(at, k), false);
    }
    for (size_t k = 0; k < 2; k++) {
        sl_planted_molecule_replace(molecules[k], ends[k].bins, &ends[1 - k], 1);
        SL_PUSH(at->tumour->derivatives, (sl_tumour_derivative){*molecules[k], at->clone});
        SL_TRY(record(at, k, ends[k].bins, "translocation", 0, error));
    }
out:
    return status;
}

/* The changes take chromosomes in this order, and one that finds too few is left out. All 23 are
 * needed for the whole list. Each subclone comes early, so that it always differs from its parent.
 */
static const struct {
    size_t clone;
    size_t chromosomes;
    sl_status (*plant)(const site *at, sl_error *error);
} CHANGES[] = {
    {SL_TUMOUR_MAJOR, 1, long_arm_loss},
    {SL_TUMOUR_NESTED, 1, terminal_gain},
    {SL_TUMOUR_MINOR, 1, short_arm_gain},
    {SL_TUMOUR_DOUBLED, 1, long_arm_loss},
    {SL_TUMOUR_STEM, 1, chromosome_gain},
    {SL_TUMOUR_STEM, 1, chromosome_loss},
    {SL_TUMOUR_STEM, 2, long_arm_derivative},
    {SL_TUMOUR_STEM, 1, homozygous_loss},
    {SL_TUMOUR_STEM, 1, wide_amplicon},
    {SL_TUMOUR_STEM, 1, recurrent_loss},
    {SL_TUMOUR_STEM, 1, interstitial_loss},
    {SL_TUMOUR_STEM, 2, reciprocal_translocation},
    {SL_TUMOUR_STEM, 3, three_way_derivative},
    {SL_TUMOUR_MAJOR, 2, short_arm_derivative},
    {SL_TUMOUR_STEM, 1, inversion},
    {SL_TUMOUR_STEM, 1, narrow_amplicon},
    {SL_TUMOUR_NESTED, 1, short_arm_loss},
    {SL_TUMOUR_MINOR, 1, terminal_loss},
};

/* Gives a clone the molecules that it has before its own changes. */
static sl_status found_clone(sl_tumour *tumour, size_t clone, sl_random *random, sl_error *error)
{
    sl_status status = SL_OK;

    if (clone > SL_TUMOUR_STEM) {
        const sl_planted_molecules *parent = &tumour->clones[sl_tumour_parent(clone)];
        for (int i = 0; i < (clone == SL_TUMOUR_DOUBLED ? 2 : 1); i++) {
            SL_APPEND(tumour->clones[clone], parent->items, parent->count);
        }
        return SL_OK;
    }
    for (size_t k = 0; k < tumour->plate.genome.chromosomes.count; k++) {
        sl_range bins = {0, sl_plate_bin_count(&tumour->plate, k)};
        int first_homolog = sl_random_chance(random, 0.5);
        for (int i = 0; i < (clone == SL_TUMOUR_NORMAL ? 2 : tumour->ploidy); i++) {
            SL_PUSH(tumour->clones[clone],
                    sl_planted_molecule_of(k, bins, (first_homolog + i) % 2));
        }
    }
out:
    return status;
}

sl_status sl_tumour_plant_clones(sl_tumour *tumour, sl_random *random, sl_error *error)
{
    sl_status status = SL_OK;
    size_t count = tumour->plate.genome.chromosomes.count;
    size_t order[SL_PLANTED_CHROMOSOMES];

    sl_random_permutation(random, order, count);
    for (size_t clone = 0; clone < tumour->clone_count; clone++) {
        SL_TRY(found_clone(tumour, clone, random, error));
        for (size_t i = 0, taken = 0; i < SL_COUNT_OF(CHANGES); i++) {
            if (taken + CHANGES[i].chromosomes > count) {
                continue;
            }
            if (CHANGES[i].clone == clone) {
                SL_TRY(CHANGES[i].plant(&(site){tumour, clone, order + taken, random}, error));
            }
            taken += CHANGES[i].chromosomes;
        }
    }
out:
    return status;
}
