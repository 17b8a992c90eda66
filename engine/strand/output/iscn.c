#include "engine/strand/output/iscn.h"

#include <string.h>
#include <strings.h>

static const char *short_name(const sl_strand_sample *sample, size_t chromosome)
{
    const char *name = sample->genome.chromosomes.items[chromosome].name;

    return strncasecmp(name, "chr", 3) == 0 && name[3] ? name + 3 : name;
}

bool sl_strand_is_sex_chromosome(const sl_strand_sample *sample, size_t chromosome)
{
    return strcasecmp(short_name(sample, chromosome), "X") == 0 ||
           strcasecmp(short_name(sample, chromosome), "Y") == 0;
}

static void add_span(sl_buffer *text, sl_span span)
{
    int decimals = span.end - span.start < 5000000;

    sl_buffer_printf(text, "%.*f-%.*f", decimals, (double)span.start / 1e6, decimals,
                     (double)span.end / 1e6);
}

void sl_iscn_interval(sl_buffer *text, const sl_strand_sample *sample, const char *kind,
                      size_t chromosome, sl_span span)
{
    sl_buffer_printf(text, "%s(%s)(", kind, short_name(sample, chromosome));
    add_span(text, span);
    sl_buffer_add_text(text, ")");
}

void sl_iscn_derivative(sl_buffer *text, const sl_strand_sample *sample, size_t derivative)
{
    const sl_derivative *own = &sample->rearrangements.derivatives.items[derivative];
    const char *separator = "";

    sl_buffer_printf(text, "der(%s)t(", short_name(sample, own->home));
    for (size_t chromosome = 0; chromosome < sample->genome.chromosomes.count; chromosome++) {
        bool has = false;
        for (size_t i = 0; i < own->pieces.count; i++) {
            has |= own->pieces.items[i].chromosome == chromosome;
        }
        if (has) {
            sl_buffer_printf(text, "%s%s", separator, short_name(sample, chromosome));
            separator = ";";
        }
    }
    sl_buffer_add_text(text, ")");
}

static void add_deletions(sl_buffer *text, const sl_strand_sample *sample,
                          const sl_drawn_piece *pieces, size_t count)
{
    int64_t length = sample->genome.chromosomes.items[pieces->chromosome].length;
    const char *separator = "";

    sl_buffer_printf(text, "del(%s)(", short_name(sample, pieces->chromosome));
    for (size_t i = 0; i <= count; i++) {
        sl_span lost = {i ? pieces[i - 1].span.end : 0, i < count ? pieces[i].span.start : length};
        if (lost.end > lost.start) {
            sl_buffer_add_text(text, separator);
            add_span(text, lost);
            separator = ";";
        }
    }
    sl_buffer_add_text(text, ")");
}

void sl_iscn_copy(sl_buffer *text, const sl_strand_sample *sample, const sl_karyogram *karyogram,
                  const sl_chromosome_copy *copy)
{
    const sl_drawn_piece *pieces = karyogram->pieces.items + copy->pieces.from;

    switch (copy->kind) {
    case SL_COPY_NORMAL:
        sl_buffer_add_text(text, short_name(sample, copy->home));
        break;
    case SL_COPY_DELETED:
        add_deletions(text, sample, pieces, sl_range_length(copy->pieces));
        break;
    case SL_COPY_DERIVATIVE:
        sl_iscn_derivative(text, sample, copy->derivative);
        break;
    default:
        sl_iscn_interval(text, sample, copy->kind == SL_COPY_AMPLICON ? "amp" : "frag", copy->home,
                         pieces->span);
    }
}

/* Whether two copies are the same to within a few Mb, as two medians of cells are. */
static bool are_alike(const sl_strand_sample *sample, const sl_karyogram *first,
                      const sl_chromosome_copy *a, const sl_karyogram *second,
                      const sl_chromosome_copy *b)
{
    int64_t slack = 2 * sample->model.copies.site_length;
    bool alike = a->kind == b->kind && a->home == b->home && a->derivative == b->derivative &&
                 sl_range_length(a->pieces) == sl_range_length(b->pieces);

    for (size_t i = 0; i < sl_range_length(a->pieces) && alike; i++) {
        sl_span own = first->pieces.items[a->pieces.from + i].span;
        sl_span other = second->pieces.items[b->pieces.from + i].span;
        alike = llabs(own.start - other.start) <= slack && llabs(own.end - other.end) <= slack &&
                own.start < other.end && other.start < own.end;
    }
    return alike;
}

/* How many of the first `count` copies of `among` are like the given one. */
static int count_alike(const sl_strand_sample *sample, const sl_karyogram *own,
                       const sl_chromosome_copy *copy, const sl_karyogram *among, size_t count)
{
    int alike = 0;

    for (size_t i = 0; among && i < count; i++) {
        alike += are_alike(sample, own, copy, among, &among->copies.items[i]);
    }
    return alike;
}

/* Lists each kind of copy on a chromosome that `own` has more often than `other`, which may be
 * NULL. Without a sign, normal copies are left out, and only fragments are marked as extra. */
static void add_excess(sl_buffer *text, const sl_strand_sample *sample, size_t chromosome,
                       const sl_karyogram *own, const sl_karyogram *other, const char *sign)
{
    for (size_t i = 0; i < own->copies.count; i++) {
        const sl_chromosome_copy *copy = &own->copies.items[i];
        if (copy->home != chromosome || (!sign && copy->kind == SL_COPY_NORMAL) ||
            count_alike(sample, own, copy, own, i) > 0) {
            continue;
        }
        int excess = count_alike(sample, own, copy, own, own->copies.count) -
                     count_alike(sample, own, copy, other, other ? other->copies.count : 0);
        if (excess > 0) {
            sl_buffer_printf(text, ",%s", sign ? sign : copy->kind == SL_COPY_FRAGMENT ? "+" : "");
            sl_iscn_copy(text, sample, own, copy);
        }
        if (excess > 0 && excess * copy->count > 1) {
            sl_buffer_printf(text, "x%d", excess * copy->count);
        }
    }
}

/* The copies that stand for the chromosome, whole or not. */
static int count_chromosomes(const sl_karyogram *karyogram, size_t chromosome,
                             sl_copy_kind last_kind)
{
    int count = 0;

    for (size_t i = 0; i < karyogram->copies.count; i++) {
        count += karyogram->copies.items[i].home == chromosome &&
                 karyogram->copies.items[i].kind <= last_kind;
    }
    return count;
}

void sl_iscn_karyotype(sl_buffer *text, const sl_strand_sample *sample,
                       const sl_karyogram *karyogram, const sl_karyogram *parent)
{
    size_t chromosomes = sample->genome.chromosomes.count;
    const char *separator = ",";

    if (parent && parent->ploidy == karyogram->ploidy) {
        sl_buffer_add_text(text, "idem");
        for (size_t i = 0; i < chromosomes; i++) {
            add_excess(text, sample, i, parent, karyogram, "-");
            add_excess(text, sample, i, karyogram, parent, "+");
        }
        return;
    }
    sl_buffer_printf(text, "%dn", karyogram->ploidy);
    for (size_t i = 0; i < chromosomes; i++) {
        for (int k = sl_strand_is_sex_chromosome(sample, i)
                         ? count_chromosomes(karyogram, i, SL_COPY_NORMAL)
                         : 0;
             k > 0; k--) {
            sl_buffer_printf(text, "%s%s", separator, short_name(sample, i));
            separator = "";
        }
    }
    for (size_t i = 0; i < chromosomes; i++) {
        bool counted = sample->findings[i].bin_count > 0 && !sl_strand_is_sex_chromosome(sample, i);
        int extra =
            counted ? count_chromosomes(karyogram, i, SL_COPY_DERIVATIVE) - karyogram->ploidy : 0;
        for (int k = 0; k < abs(extra); k++) {
            sl_buffer_printf(text, ",%s%s", extra > 0 ? "+" : "-", short_name(sample, i));
        }
        add_excess(text, sample, i, karyogram, NULL, NULL);
    }
}
