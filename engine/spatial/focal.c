/* Focal amplifications: a few neighbouring genes that are all among the clone's most raised. Each
 * gene is judged by its rank, so the clone's own regulation is the null distribution. A family of
 * genes in tandem is regulated as one, and so counts once. */
#include "engine/spatial/tissue.h"

#include <math.h>

#include "engine/base/bisect.h"
#include "engine/stats/order.h"

enum { MAX_GENES = 60, MAX_LENGTH = 3000000, MIN_FAMILIES = 4, FAMILY_LETTERS = 3 };
/* In an amplicon a gene's rank, as a fraction from the top, is exponential with one of these means,
 * unless it is one of those that do not respond. */
static const double MEAN_RANKS[] = {0.005, 0.03};
static const double UNRESPONSIVE = 0.2;
/* Genes are ranked among their like: housekeeping or not, and high or low in the normal spots. */
enum { STRATA = 4 };
/* The score must pass the log of the number of genes by this much. Runs with one of the oncogenes
 * that tumours often amplify are far fewer, and so are judged against the number of those. */
static const double MIN_LOG_ODDS = 6;
static const char *const ONCOGENES[] = {
    "AKT2",  "AR",    "CCND1", "CCND2",  "CCND3", "CCNE1", "CDK4",  "CDK6", "EGFR",
    "ERBB2", "FGFR1", "FGFR2", "IGF1R",  "KIT",   "KRAS",  "MDM2",  "MDM4", "MET",
    "MYC",   "MYCL",  "MYCN",  "PDGFRA", "SOX2",  "YAP1",  "ZNF217"};
/* The median gene must be raised as much as this many extra copies would raise it. */
enum { MIN_EXTRA_COPIES = 2 };
/* A gene with fewer pooled counts in both groups together says nothing. */
static const double MIN_COUNTS = 8;

typedef struct {
    const sl_tissue *tissue;
    double *log_ratios, *ranks; /* [gene]; NAN for one with too few counts */
    double *scratch;            /* [gene] */
    uint8_t *strata;            /* [gene] */
} scanner;

/* `ranks` receives what is to be ranked: the log ratio, less what counting alone could add and less
 * a broad gain. */
static void measure_genes(scanner *self, const sl_group *clone)
{
    const sl_tissue *tissue = self->tissue;
    const sl_group *normal = &tissue->groups[SL_NORMAL];
    double *others = self->ranks;
    size_t count = 0;

    for (size_t gene = 0; gene < tissue->genes.count; gene++) {
        double own = clone->counts[gene] + 0.5;
        double other = normal->counts[gene] + 0.5;
        self->log_ratios[gene] =
            own + other > MIN_COUNTS ? log(own / clone->total * normal->total / other) : NAN;
        if (!isnan(self->log_ratios[gene])) {
            others[count] = other;
            self->scratch[count++] = self->log_ratios[gene];
        }
    }
    double level = sl_median(self->scratch, count);
    double middle = sl_median(others, count);
    for (size_t gene = 0; gene < tissue->genes.count; gene++) {
        double other = normal->counts[gene] + 0.5;
        self->strata[gene] =
            (uint8_t)(2 * (tissue->genes.items[gene].typical_tpm > 0) + (other > middle));
        self->log_ratios[gene] -= level;
        self->ranks[gene] = self->log_ratios[gene] -
                            sqrt(1 / (clone->counts[gene] + 0.5) + 1 / other) -
                            sl_change_log_ratio(clone->changes[gene] > 0, clone->purity);
    }
}

static double excess_of(const sl_placed_gene *gene, double counts)
{
    return log((counts + 0.5) / gene->weight / gene->highest_tpm) - 1 / sqrt(counts + 0.5);
}

/* An amplified gene leaks into the normal spots, which lowers its ratio. But it also stands above
 * its level in any healthy tissue, as a cell type's marker does not. */
static void add_excess(scanner *self, const sl_group *clone)
{
    const sl_placed_gene *genes = self->tissue->genes.items;
    size_t count = 0;

    for (size_t gene = 0; gene < self->tissue->genes.count; gene++) {
        if (genes[gene].highest_tpm > 0 && !isnan(self->ranks[gene])) {
            self->scratch[count++] = excess_of(&genes[gene], clone->counts[gene]);
        }
    }
    double level = sl_median(self->scratch, count);
    for (size_t gene = 0; gene < self->tissue->genes.count; gene++) {
        if (genes[gene].highest_tpm > 0 && !isnan(self->ranks[gene])) {
            self->ranks[gene] += fmax(excess_of(&genes[gene], clone->counts[gene]) - level, 0);
        }
    }
}

static void rank_stratum(scanner *self, int stratum)
{
    size_t genes = self->tissue->genes.count;
    size_t count = 0;

    for (size_t gene = 0; gene < genes; gene++) {
        if (self->strata[gene] == stratum && !isnan(self->ranks[gene])) {
            self->scratch[count++] = self->ranks[gene];
        }
    }
    sl_sort_numbers(self->scratch, count);
    for (size_t gene = 0; gene < genes; gene++) {
        size_t below = 0;
        if (self->strata[gene] == stratum && !isnan(self->ranks[gene])) {
            SL_BISECT(below, count, self->scratch[below] < self->ranks[gene]);
            self->ranks[gene] = 1 - (double)below / (double)count;
        }
    }
}

static double score_of(const scanner *self, size_t gene, double mean_rank)
{
    double rank = self->ranks[gene];

    return isnan(rank)
               ? 0
               : log(UNRESPONSIVE + (1 - UNRESPONSIVE) * exp(-rank / mean_rank) / mean_rank);
}

/* Such as KRT14 and KRT16. Names of one pattern that say nothing, such as C17orf96, are not. */
static bool are_one_family(const sl_placed_gene *a, const sl_placed_gene *b)
{
    static const char *const unnamed[] = {"GENE", "ENS", "LOC", "LINC"};

    for (size_t i = 0; i < SL_COUNT_OF(unnamed); i++) {
        if (strncmp(a->symbol, unnamed[i], strlen(unnamed[i])) == 0) {
            return false;
        }
    }
    return strncmp(a->symbol, b->symbol, FAMILY_LETTERS) == 0 && !strstr(a->symbol, "ORF");
}

/* Keeps the best run that begins at the gene, if it beats `best`. */
static void extend_from(const scanner *self, size_t from, double mean_rank, sl_amplification *best)
{
    const sl_placed_gene *genes = self->tissue->genes.items;
    size_t end = SL_MIN(from + MAX_GENES, self->tissue->genes.count);
    double scores[MAX_GENES];
    double score = 0;
    size_t families = 0;

    for (size_t gene = from;
         gene < end && (gene == from || score > 0) &&
         genes[gene].place.chromosome == genes[from].place.chromosome &&
         genes[gene].place.span.start - genes[from].place.span.start <= MAX_LENGTH;
         gene++) {
        double own = scores[gene - from] = score_of(self, gene, mean_rank);
        double counted = 0;
        for (size_t other = from; other < gene && own > 0; other++) {
            counted = are_one_family(&genes[other], &genes[gene])
                          ? fmax(counted, scores[other - from])
                          : counted;
        }
        score += counted > 0 ? fmax(own - counted, 0) : own;
        families += counted == 0 && own > 0;
        if (families >= MIN_FAMILIES && score > best->score) {
            *best = (sl_amplification){{from, gene + 1}, .score = score};
        }
    }
}

static double min_score_of(const scanner *self, sl_stretch run)
{
    size_t candidates = self->tissue->genes.count;

    for (size_t gene = run.from; gene < run.to; gene++) {
        for (size_t i = 0; i < SL_COUNT_OF(ONCOGENES); i++) {
            if (strcmp(self->tissue->genes.items[gene].symbol, ONCOGENES[i]) == 0) {
                candidates = SL_COUNT_OF(ONCOGENES);
            }
        }
    }
    return log((double)candidates) + MIN_LOG_ODDS;
}

static double median_log_ratio(const scanner *self, sl_stretch genes)
{
    size_t count = 0;

    for (size_t gene = genes.from; gene < genes.to; gene++) {
        if (!isnan(self->log_ratios[gene])) {
            self->scratch[count++] = self->log_ratios[gene];
        }
    }
    return sl_median(self->scratch, count);
}

sl_status sl_tissue_find_amplifications(const sl_tissue *tissue, sl_group *clone, sl_error *error)
{
    sl_status status = SL_OK;
    size_t genes = tissue->genes.count;
    scanner self = {.tissue = tissue};

    clone->amplifications.count = 0;
    SL_ALLOC(self.log_ratios, 3 * genes);
    SL_ALLOC(self.strata, genes);
    self.ranks = self.log_ratios + genes;
    self.scratch = self.ranks + genes;
    measure_genes(&self, clone);
    add_excess(&self, clone);
    for (int stratum = 0; stratum < STRATA; stratum++) {
        rank_stratum(&self, stratum);
    }
    for (size_t gene = 0; gene < genes; gene++) {
        sl_amplification found = {0};
        for (size_t i = 0; i < SL_COUNT_OF(MEAN_RANKS); i++) {
            extend_from(&self, gene, MEAN_RANKS[i], &found);
        }
        if (found.score < min_score_of(&self, found.genes)) {
            continue;
        }
        found.log_ratio = median_log_ratio(&self, found.genes);
        if (found.log_ratio >= sl_change_log_ratio(MIN_EXTRA_COPIES, clone->purity)) {
            found.margin = found.score - min_score_of(&self, found.genes);
            SL_PUSH(clone->amplifications, found);
            memset(clone->changes + gene, tissue->max_change, found.genes.to - gene);
            gene = found.genes.to - 1;
        }
    }
out:
    free(self.strata);
    free(self.log_ratios);
    return status;
}
