#include "engine/genomes/assembly.h"

static const sl_known_assembly ASSEMBLIES[] = {
    {"GRCh37",
     {249250621, 243199373, 198022430, 191154276, 180915260, 171115067, 159138663, 146364022,
      141213431, 135534747, 135006516, 133851895, 115169878, 107349540, 102531392, 90354753,
      81195210,  78077248,  59128983,  63025520,  48129895,  51304566},
     155270560,
     59373566,
     "human"},
    {"GRCh38",
     {248956422, 242193529, 198295559, 190214555, 181538259, 170805979, 159345973, 145138636,
      138394717, 133797422, 135086622, 133275309, 114364328, 107043718, 101991189, 90338345,
      83257441,  80373285,  58617616,  64444167,  46709983,  50818468},
     156040895,
     57227415,
     "human"},
    {"T2T-CHM13",
     {248387328, 242696752, 201105948, 193574945, 182045439, 172126628, 160567428, 146259331,
      150617247, 134758134, 135127769, 133324548, 113566686, 101161492, 99753195,  96330374,
      84276897,  80542538,  61707364,  66210255,  45090682,  51324926},
     154259566,
     62460029,
     "human"},
    {"GRCm38",
     {195471971, 182113224, 160039680, 156508116, 151834684, 149736546, 145441459, 129401213,
      124595110, 130694993, 122082543, 120129022, 120421639, 124902244, 104043685, 98207768,
      94987271, 90702639, 61431566},
     171031299,
     91744698,
     "mouse"},
    {"GRCm39",
     {195154279, 181755017, 159745316, 156860686, 151758149, 149588044, 144995196, 130127694,
      124359700, 130530862, 121973369, 120092757, 120883175, 125139656, 104073951, 98008968,
      95294699, 90720763, 61420004},
     169476592,
     91455967,
     "mouse"},
};

enum {
    /* The gap at a telomere is a multiple of this, and no chromosome's length is. So bins that stop
     * at the gap still give the last digits of the length. */
    GAP_UNIT = 10000,
    /* How far from the chromosome's end a last bin may end, and still be evidence: a telomere's gap
     * and a bin of 200 kb. */
    MAX_END_DISTANCE = 310000,
    /* Ends that are only near the true ones must be this many. */
    MIN_NEAR_ENDS = 5,
    /* An end at a multiple of this may be an invented length, and is no evidence. */
    ROUND_LENGTH = 1000000,
};
static const double MIN_NEAR_FRACTION = 0.75;

typedef enum { NO_EVIDENCE, NEAR_ENDS, EXACT_END } evidence;

const sl_known_assembly *sl_known_assembly_at(size_t index)
{
    return index < SL_COUNT_OF(ASSEMBLIES) ? &ASSEMBLIES[index] : NULL;
}

const sl_known_assembly *sl_known_assembly_named(const char *name)
{
    for (size_t i = 0; i < SL_COUNT_OF(ASSEMBLIES); i++) {
        if (strcmp(ASSEMBLIES[i].name, name) == 0) {
            return &ASSEMBLIES[i];
        }
    }
    return NULL;
}

/* From 1 to SL_MAX_AUTOSOMES, or 0. */
static long autosome_number(const char *chromosome)
{
    const char *key = sl_genome_key(chromosome);
    char *rest = NULL;
    long number = strtol(key, &rest, 10);

    return key[0] >= '1' && key[0] <= '9' && !*rest && number <= SL_MAX_AUTOSOMES ? number : 0;
}

int64_t sl_known_assembly_length(const sl_known_assembly *assembly, const char *chromosome)
{
    const char *key = sl_genome_key(chromosome);
    long number = autosome_number(chromosome);

    if (number) {
        return assembly->autosomes[number - 1];
    }
    if (strcmp(key, "X") == 0) {
        return assembly->x;
    }
    return strcmp(key, "Y") == 0 ? assembly->y : 0;
}

static bool conflicts(const sl_known_assembly *assembly, const sl_genome *genome,
                      const sl_chromosome *chromosome, sl_lengths lengths)
{
    int64_t length = sl_known_assembly_length(assembly, chromosome->name);

    if (length == 0) {
        return autosome_number(chromosome->name) != 0;
    }
    if (lengths == SL_LENGTHS_EXACT) {
        return chromosome->length != length;
    }
    if (chromosome->length <= length) {
        return false;
    }
    /* Only a last bin of full width may reach past the end. */
    if (chromosome->bin_count < 2) {
        return true;
    }
    const sl_span *last = &genome->bins.items[chromosome->first_bin + chromosome->bin_count - 1];
    return last->start >= length || last->end - last->start != last[-1].end - last[-1].start;
}

size_t sl_known_assembly_conflict(const sl_known_assembly *assembly, const sl_genome *genome,
                                  sl_lengths lengths)
{
    for (size_t i = 0; i < genome->chromosomes.count; i++) {
        if (conflicts(assembly, genome, &genome->chromosomes.items[i], lengths)) {
            return i;
        }
    }
    return SL_NONE;
}

static evidence evidence_for(const sl_known_assembly *assembly, const sl_genome *genome,
                             sl_lengths lengths)
{
    size_t compared = 0;
    size_t before = 0;
    size_t after = 0;

    if (sl_known_assembly_conflict(assembly, genome, lengths) != SL_NONE) {
        return NO_EVIDENCE;
    }
    for (size_t i = 0; i < genome->chromosomes.count; i++) {
        const sl_chromosome *chromosome = &genome->chromosomes.items[i];
        int64_t length = sl_known_assembly_length(assembly, chromosome->name);
        int64_t shortfall = length - chromosome->length;
        compared += length > 0;
        if (length == 0 || llabs(shortfall) > MAX_END_DISTANCE ||
            chromosome->length % ROUND_LENGTH == 0) {
            continue;
        }
        if (shortfall >= 0 && shortfall % GAP_UNIT == 0) {
            return EXACT_END;
        }
        before += shortfall > 0;
        after += shortfall < 0;
    }
    /* A program drops all partial bins or extends them all. Rounded lengths go both ways. */
    size_t near = before && after ? 0 : before + after;
    return near >= MIN_NEAR_ENDS && (double)near >= MIN_NEAR_FRACTION * (double)compared
               ? NEAR_ENDS
               : NO_EVIDENCE;
}

const sl_known_assembly *sl_known_assembly_recognise(const sl_genome *genome, sl_lengths lengths)
{
    const sl_known_assembly *found = NULL;
    evidence best = NO_EVIDENCE;

    for (size_t i = 0; i < SL_COUNT_OF(ASSEMBLIES); i++) {
        evidence own = evidence_for(&ASSEMBLIES[i], genome, lengths);
        if (own >= best) {
            found = own > best ? &ASSEMBLIES[i] : NULL;
            best = own;
        }
    }
    return found;
}
