#include "engine/genomes/antigen_receptors.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

/* A locus is at most a few megabases long. Its constant genes, and a bin's rounding, add a margin.
 */
enum { MAX_LOCUS = 4000000, MARGIN = 200000 };
/* Fewer are strays that have been copied elsewhere. */
enum { MIN_SEGMENTS = 5 };

static bool is_segment(const char *name)
{
    static const char *const chains[] = {"IGH", "IGK", "IGL", "TRA", "TRB", "TRD", "TRG"};
    bool found = false;

    for (size_t i = 0; i < SL_COUNT_OF(chains); i++) {
        found |= strncasecmp(name, chains[i], 3) == 0;
    }
    /* A stray's name has "OR", for orphon. */
    return found && name[3] && strchr("VDJvdj", name[3]) && isdigit((unsigned char)name[4]) &&
           !strstr(name, "OR");
}

bool sl_is_antigen_receptor_locus(const sl_annotation *annotation, size_t chromosome, sl_span span)
{
    const sl_chromosome_annotation *known = sl_annotation_of(annotation, chromosome);
    sl_span locus = {INT64_MAX, 0};
    size_t segments = 0;

    for (size_t i = 0; i < known->genes.count; i++) {
        const sl_gene *gene = &known->genes.items[i];
        if (gene->span.start > span.start - MAX_LOCUS && gene->span.end < span.end + MAX_LOCUS &&
            is_segment(gene->name)) {
            locus = (sl_span){SL_MIN(locus.start, gene->span.start - MARGIN),
                              SL_MAX(locus.end, gene->span.end + MARGIN)};
            segments++;
        }
    }
    return segments >= MIN_SEGMENTS && locus.end - locus.start <= MAX_LOCUS &&
           2 * (SL_MIN(locus.end, span.end) - SL_MAX(locus.start, span.start)) >
               span.end - span.start;
}
