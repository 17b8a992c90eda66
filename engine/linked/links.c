#include "engine/linked/links.h"

#include <htslib/khash.h>
#include <string.h>

KHASH_MAP_INIT_INT64(mates, sl_link_end) // NOLINT: the library's own code

enum { SOFT_CLIP = 4, HARD_CLIP = 5 };
/* Aligners clip a few bases for a mismatch. */
enum { LEAST_CLIP = 5 };
/* Two parts of a read may have new bases between them, or overlap where the ends are alike. */
enum { MOST_INSERTED = 30, LEAST_OWN_BASES = 15 };

/* One alignment of a read. */
typedef struct {
    uint32_t contig;
    int64_t start, end;
    int64_t clips[2];
    int64_t bases; /* of the read that are aligned */
    bool reverse, poor;
} part;

static uint32_t clip_length(uint32_t operation)
{
    return (operation & 0xF) == SOFT_CLIP || (operation & 0xF) == HARD_CLIP ? operation >> 4 : 0;
}

sl_tagged_read sl_tagged_read_of(const sl_alignment *record)
{
    sl_tagged_read read = {.record = record, .end = sl_alignment_end(record)};

    if (record->cigar_count > 1) {
        read.clips[0] = clip_length(record->cigar[0]);
        read.clips[1] = clip_length(record->cigar[record->cigar_count - 1]);
    }
    return read;
}

static part part_of(const sl_tagged_read *read)
{
    const sl_alignment *record = read->record;

    return (part){.contig = (uint32_t)record->contig,
                  .start = record->position,
                  .end = read->end,
                  .clips = {read->clips[0], read->clips[1]},
                  .reverse = record->flag & SL_FLAG_REVERSE,
                  .poor = read->tags.poor};
}

/* Where the alignment stops in the read's direction, or else where it begins. */
static sl_link_end end_of(const part *piece, bool last)
{
    bool right = last != piece->reverse;

    return (sl_link_end){.contig = piece->contig,
                         .at = (uint32_t)(right ? piece->end : piece->start),
                         .length = (uint16_t)SL_MIN(piece->end - piece->start, UINT16_MAX),
                         .side = right ? 1 : -1,
                         .clipped = piece->clips[right] >= LEAST_CLIP,
                         .poor = piece->poor};
}

static sl_link_end with_phase(sl_link_end end, const sl_tagged_read *read)
{
    end.haplotype = read->tags.haplotype;
    end.phase_set = read->tags.phase_set;
    return end;
}

static uint64_t hash_name(const sl_tagged_read *read)
{
    const char *name = read->record->name;
    size_t length = strlen(name);

    return sl_hash_text(name, length > 2 && name[length - 2] == '/' ? length - 2 : length);
}

/* Bases that fit both ends are left with the lower. */
static sl_status add_link(sl_linked_library *library, const sl_tagged_read *read, sl_link link,
                          int64_t overlap, sl_error *error)
{
    sl_status status = SL_OK;
    sl_link_end a = link.ends[0];
    sl_link_end b = link.ends[1];

    if (a.contig != b.contig ? a.contig > b.contig : a.at > b.at) {
        link.ends[0] = b;
        link.ends[1] = a;
    }
    link.ends[1].at = (uint32_t)SL_MAX(link.ends[1].at - link.ends[1].side * overlap, 0);
    link.barcode = read->tags.barcode ? read->tags.barcode : (uint32_t)hash_name(read);
    if (a.contig != b.contig ||
        (int64_t)link.ends[1].at - link.ends[0].at >= library->min_size / 2) {
        SL_PUSH(library->links, link);
    }
out:
    return status;
}

sl_status sl_links_add_mate(sl_linked_library *library, sl_mates *mates, const sl_tagged_read *read,
                            sl_error *error)
{
    part piece = part_of(read);
    sl_link_end end = with_phase(end_of(&piece, true), read);
    int is_new = -1;

    mates->waiting = mates->waiting ? mates->waiting : kh_init(mates);
    khint_t slot = mates->waiting ? kh_put(mates, mates->waiting, hash_name(read), &is_new) : 0;
    if (is_new < 0) {
        return sl_fail_memory(error);
    }
    if (is_new) {
        kh_value(mates->waiting, slot) = end;
        return SL_OK;
    }
    sl_link link = {.ends = {kh_value(mates->waiting, slot), end}};
    kh_del(mates, mates->waiting, slot);
    return add_link(library, read, link, 0, error);
}

size_t sl_mates_count(const sl_mates *mates)
{
    return mates->waiting ? kh_size(mates->waiting) : 0;
}

void sl_mates_free(sl_mates *mates)
{
    kh_destroy(mates, mates->waiting);
    mates->waiting = NULL;
}

static const char *parse_cigar(const char *text, part *piece)
{
    piece->end = piece->start;
    while (*text >= '0' && *text <= '9') {
        char *letter = NULL;
        int64_t length = strtoll(text, &letter, 10);
        if (!*letter || length > INT32_MAX) {
            return NULL;
        }
        if (*letter == 'S' || *letter == 'H') {
            piece->clips[piece->bases > 0] += length;
        }
        piece->bases += strchr("MI=X", *letter) ? length : 0;
        piece->end += strchr("MDN=X", *letter) ? length : 0;
        text = letter + 1;
    }
    return text;
}

/* Reads CONTIG,POSITION,STRAND,CIGAR,MAPQ; false if that is not what stands there. */
static bool parse_part(const sl_genome *genome, const char *text, int min_mapq, part *piece)
{
    char name[256];
    size_t length = strcspn(text, ",");
    char *rest = NULL;

    if (length >= sizeof name || !text[length]) {
        return false;
    }
    memcpy(name, text, length);
    name[length] = '\0';
    size_t contig = sl_genome_find(genome, name);
    int64_t position = strtoll(text + length + 1, &rest, 10);
    if (contig == SL_NONE || position < 1 || position > INT32_MAX ||
        (strncmp(rest, ",+,", 3) != 0 && strncmp(rest, ",-,", 3) != 0)) {
        return false;
    }
    *piece = (part){.contig = (uint32_t)contig, .start = position - 1, .reverse = rest[1] == '-'};
    text = parse_cigar(rest + 3, piece);
    if (!text || *text != ',') {
        return false;
    }
    piece->poor = strtol(text + 1, NULL, 10) < min_mapq;
    return piece->end <= genome->chromosomes.items[contig].length;
}

/* Whether `second` comes next in the read. */
static bool follows(const part *first, const part *second, int64_t *overlap)
{
    *overlap = first->clips[first->reverse] + first->bases - second->clips[second->reverse];
    return *overlap >= -MOST_INSERTED &&
           *overlap <= SL_MIN(first->bases, second->bases) - LEAST_OWN_BASES;
}

static sl_status add_split(sl_linked_library *library, const sl_tagged_read *read, part other,
                           sl_error *error)
{
    part own = part_of(read);
    int64_t overlap = 0;

    own.bases = other.clips[0] + other.bases + other.clips[1] - own.clips[0] - own.clips[1];
    /* Lariat writes some parts' CIGAR backwards. */
    for (int attempt = 0; attempt < 2; attempt++) {
        bool own_first = follows(&own, &other, &overlap);
        if (own_first || follows(&other, &own, &overlap)) {
            sl_link link = {
                .ends = {with_phase(end_of(&own, own_first), read), end_of(&other, !own_first)},
                .split = true};
            return add_link(library, read, link, SL_MAX(overlap, 0), error);
        }
        int64_t first_clip = other.clips[0];
        other.clips[0] = other.clips[1];
        other.clips[1] = first_clip;
    }
    return SL_OK;
}

sl_status sl_links_add_splits(sl_linked_library *library, const sl_tagged_read *read,
                              const char *parts, int min_mapq, sl_error *error)
{
    sl_status status = SL_OK;

    while (*parts) {
        part other;
        if (parse_part(&library->genome, parts, min_mapq, &other)) {
            SL_TRY(add_split(library, read, other, error));
        } else {
            library->unread_parts++;
        }
        parts += strcspn(parts, ";");
        parts += *parts == ';';
    }
out:
    return status;
}

int sl_links_compare_kind(const sl_link *a, const sl_link *b)
{
    for (int end = 0; end < 2; end++) {
        if (a->ends[end].contig != b->ends[end].contig) {
            return SL_COMPARE(a->ends[end].contig, b->ends[end].contig);
        }
    }
    return sl_sides_index(a->ends[0].side, a->ends[1].side) -
           sl_sides_index(b->ends[0].side, b->ends[1].side);
}

static int compare(const sl_link *a, const sl_link *b, int end)
{
    int order = sl_links_compare_kind(a, b);

    order = order ? order : SL_COMPARE(a->ends[end].at, b->ends[end].at);
    order = order ? order : SL_COMPARE(a->ends[!end].at, b->ends[!end].at);
    order = order ? order : SL_COMPARE(a->split, b->split);
    return order ? order : SL_COMPARE(a->barcode, b->barcode);
}

static int by_first_end(const void *a, const void *b)
{
    return compare(a, b, 0);
}

static int by_second_end(const void *a, const void *b)
{
    return compare(a, b, 1);
}

void sl_links_sort(sl_link *links, size_t count, int end)
{
    sl_sort(links, count, sizeof *links, end ? by_second_end : by_first_end);
}

int sl_distance_class(int64_t distance)
{
    return 63 - __builtin_clzll((uint64_t)SL_MIN(SL_MAX(distance, 1), INT32_MAX));
}

/* A contig at a time, so that the job can stop between them. */
static sl_status sort_all(sl_run *run, sl_linked_library *library, sl_error *error)
{
    sl_status status = SL_OK;
    size_t contigs = library->genome.chromosomes.count;
    size_t *starts = NULL;
    sl_link *sorted = NULL;

    SL_ALLOC(starts, contigs + 1);
    SL_ALLOC(sorted, library->links.count);
    for (size_t i = 0; i < library->links.count; i++) {
        starts[library->links.items[i].ends[0].contig]++;
    }
    for (size_t contig = 1; contig <= contigs; contig++) {
        starts[contig] += starts[contig - 1];
    }
    for (size_t i = library->links.count; i-- > 0;) {
        sorted[--starts[library->links.items[i].ends[0].contig]] = library->links.items[i];
    }
    free(library->links.items);
    library->links.items = sorted;
    library->links.capacity = library->links.count;
    for (size_t contig = 0; contig < contigs; contig++) {
        SL_TRY(sl_run_advance(run, 0, error));
        sl_links_sort(sorted + starts[contig], starts[contig + 1] - starts[contig], 0);
    }
out:
    free(starts);
    return status;
}

sl_status sl_links_finish(sl_run *run, sl_linked_library *library, sl_error *error)
{
    size_t kept = 0;

    for (size_t i = 0; i < library->links.count; i++) {
        sl_link link = library->links.items[i];
        const sl_link_end *ends = link.ends;
        int64_t distance = (int64_t)ends[1].at - ends[0].at;
        if (ends[0].contig != ends[1].contig) {
            library->far_links++;
        } else if (!link.split && ends[0].side > ends[1].side &&
                   distance + ends[0].length + ends[1].length <= library->longest_insert) {
            continue;
        } else {
            library->link_classes[sl_sides_index(ends[0].side, ends[1].side)]
                                 [sl_distance_class(distance)]++;
        }
        library->links.items[kept++] = link;
    }
    library->links.count = kept;
    return sort_all(run, library, error);
}
