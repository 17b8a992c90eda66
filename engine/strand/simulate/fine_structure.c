#include "engine/strand/simulate/fine_structure.h"

#include <math.h>

enum { MIN_BASES = 10000, MAX_BASES = 100000, FLANK_BASES = 8000, MARGIN_BINS = 10, TRIES = 1000 };
enum { HETEROZYGOUS, HOMOZYGOUS, REPEAT, KINDS };
/* The random streams of the repeats' other copies come after those of the libraries. */
static const uint64_t REPEAT_STREAMS = (uint64_t)1 << 48;

static bool is_far_from_others(const sl_plate *plate, size_t chromosome, int64_t start)
{
    for (size_t i = 0; i < plate->small.count; i++) {
        if (plate->small.items[i].chromosome == chromosome &&
            llabs(plate->small.items[i].span.start - start) <
                (int64_t)MARGIN_BINS * SL_PLANTED_BIN / 2) {
            return false;
        }
    }
    return true;
}

sl_status sl_plant_small_inversions(sl_plate *plate, size_t count, sl_bins_are_free *is_free,
                                    sl_random *random, sl_error *error)
{
    sl_status status = SL_OK;

    for (size_t tries = 0; plate->small.count < count; tries++) {
        size_t number = plate->small.count;
        size_t chromosome = sl_random_below(random, plate->genome.chromosomes.count);
        size_t bin = MARGIN_BINS + sl_random_below(random, sl_plate_bin_count(plate, chromosome));
        int64_t start =
            (int64_t)((bin + 1) * SL_PLANTED_BIN + sl_random_below(random, SL_PLANTED_BIN));
        double length = MIN_BASES * pow((double)MAX_BASES / MIN_BASES, sl_random_uniform(random));
        if (tries == TRIES * count) {
            status =
                sl_fail(error, SL_USAGE, "the genome has no room for so many small inversions\n%s",
                        "Ask for fewer, or for a larger genome.");
            sl_error_set_field(error, "params.small_inversions");
            break;
        }
        if (is_free(plate->sample, chromosome, (sl_range){bin, bin + 4}) &&
            is_far_from_others(plate, chromosome, start)) {
            SL_PUSH(plate->small,
                    (sl_planted_stretch){
                        .chromosome = chromosome,
                        .span = {start, start + (int64_t)length},
                        .kind = (int)(number % KINDS),
                        .homolog = sl_random_chance(random, 0.5),
                        .flank = number % KINDS != REPEAT && number % 2 ? FLANK_BASES : 0});
        }
    }
out:
    return status;
}

/* Half of a collapsed repeat's reads come from a pair of chromosomes with templates of their own,
 * and half of those in an inverted repeat from its other copy. */
static bool strand_in(const sl_plate *plate, size_t library, const sl_planted_stretch *stretch,
                      const sl_planted_read *read, sl_random *random)
{
    if (read->start < stretch->span.start || read->start >= stretch->span.end) {
        return read->watson != sl_random_chance(random, 0.5);
    }
    if (stretch->kind != REPEAT) {
        return read->watson != (stretch->kind == HOMOZYGOUS || stretch->homolog == read->homolog);
    }
    uint64_t copy = 2 * (library * plate->small.count + (size_t)(stretch - plate->small.items)) +
                    (uint64_t)read->homolog;
    sl_random templates = sl_random_stream(plate->seed, REPEAT_STREAMS + copy);
    return sl_random_chance(random, 0.5) ? sl_random_chance(&templates, 0.5) : read->watson;
}

void sl_plate_place_read(const sl_plate *plate, size_t library, size_t bin,
                         const sl_plate_bin *expected, sl_random *random, sl_planted_read *read)
{
    size_t from = 0;
    size_t to = SL_PLANTED_BIN - (size_t)read->length;

    if (expected->split > 0 && expected->split < to) {
        bool is_before = sl_random_chance(random, expected->before[read->homolog][read->watson]);
        *(is_before ? &to : &from) = expected->split;
    }
    read->start = (int64_t)(bin * SL_PLANTED_BIN + from + sl_random_below(random, to - from));
    for (size_t i = 0; i < plate->small.count; i++) {
        const sl_planted_stretch *stretch = &plate->small.items[i];
        if (stretch->chromosome == read->chromosome &&
            read->start >= stretch->span.start - stretch->flank &&
            read->start < stretch->span.end + stretch->flank) {
            read->watson = strand_in(plate, library, stretch, read, random);
        }
    }
}

sl_status sl_plate_write_small_inversions(sl_run *run, const sl_plate *plate, sl_error *error)
{
    static const char *const kinds[KINDS] = {"heterozygous", "homozygous", "repeat"};
    sl_status status = SL_OK;
    sl_writer *writer = NULL;

    if (plate->small.count == 0) {
        return SL_OK;
    }
    SL_TRY(sl_run_open(run, "truth_small_inversions.tsv", &writer, error));
    sl_write_printf(writer, "chrom\tstart\tend\tkind\tflank\n");
    for (size_t i = 0; i < plate->small.count; i++) {
        const sl_planted_stretch *stretch = &plate->small.items[i];
        sl_put_text(writer, plate->genome.chromosomes.items[stretch->chromosome].name);
        sl_put_integer(writer, stretch->span.start);
        sl_put_integer(writer, stretch->span.end);
        sl_put_text(writer, kinds[stretch->kind]);
        sl_put_integer(writer, stretch->flank);
        sl_end_row(writer);
    }
out:
    return sl_run_close(run, writer, status, error);
}
