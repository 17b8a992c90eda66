#include "engine/strand/donors/genotype_scores.h"

#include <math.h>

/* The probability of an allele that a homozygous person lacks: errors of reads and of genotypes. */
static const double ERROR_RATE = 0.01;
static const double MIN_PROBABILITY = 0.99;
/* Five times the error rate. A stranger has about a fifth, and a close relative half of that. */
static const double MAX_DISCORDANCE = 0.05;
enum { MIN_HOMOZYGOUS = 50 };

/* The frequency of the alternate allele among the people, which stands in for a missing genotype.
 */
static double frequency_of(const sl_genotype *genotypes, size_t people)
{
    double alternate = 0.5;
    double all = 1;

    for (size_t person = 0; person < people; person++) {
        if (genotypes[person] != SL_GENOTYPE_UNKNOWN) {
            alternate += genotypes[person];
            all += 2;
        }
    }
    return alternate / all;
}

void sl_score_genotypes(const sl_cell_allele *alleles, size_t count, const sl_genotype *genotypes,
                        size_t people, sl_genotype_score *scores)
{
    const double alternate[] = {[SL_GENOTYPE_REFERENCE] = ERROR_RATE,
                                [SL_GENOTYPE_HETEROZYGOUS] = 0.5,
                                [SL_GENOTYPE_ALTERNATE] = 1 - ERROR_RATE,
                                [SL_GENOTYPE_UNKNOWN] = frequency_of(genotypes, people)};
    float logs[2][SL_COUNT_OF(alternate)]; /* [allele][genotype] */

    for (size_t genotype = 0; genotype < SL_COUNT_OF(alternate); genotype++) {
        logs[0][genotype] = (float)log1p(-alternate[genotype]);
        logs[1][genotype] = (float)log(alternate[genotype]);
    }
    for (const sl_cell_allele *seen = alleles; seen < alleles + count; seen++) {
        sl_genotype same = seen->alternate ? SL_GENOTYPE_ALTERNATE : SL_GENOTYPE_REFERENCE;
        sl_genotype other = seen->alternate ? SL_GENOTYPE_REFERENCE : SL_GENOTYPE_ALTERNATE;
        for (size_t person = 0; person < people; person++) {
            sl_genotype_score *score = &scores[seen->cell * people + person];
            score->log_likelihood += logs[seen->alternate][genotypes[person]];
            score->homozygous += genotypes[person] == same || genotypes[person] == other;
            score->discordant += genotypes[person] == other;
        }
    }
}

size_t sl_best_genotype(const sl_genotype_score *scores, size_t people)
{
    size_t best = 0;
    double total = 0;

    for (size_t person = 1; person < people; person++) {
        best = scores[person].log_likelihood > scores[best].log_likelihood ? person : best;
    }
    for (size_t person = 0; person < people; person++) {
        total += exp((double)scores[person].log_likelihood - scores[best].log_likelihood);
    }
    if (scores[best].homozygous < MIN_HOMOZYGOUS) {
        return SL_MATCH_UNDECIDED;
    }
    /* A cell is foreign only if the count is two standard deviations above the limit. */
    double limit = MAX_DISCORDANCE * scores[best].homozygous;
    if (scores[best].discordant > limit) {
        return scores[best].discordant > limit + 2 * sqrt(limit) ? SL_MATCH_NOBODY
                                                                 : SL_MATCH_UNDECIDED;
    }
    return 1 / total >= MIN_PROBABILITY ? best : SL_MATCH_UNDECIDED;
}
