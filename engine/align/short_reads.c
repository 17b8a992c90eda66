#include "engine/align/short_reads.h"

#include <bseq.h>
#include <minimap.h>

#include "engine/align/bases.h"

enum { MAX_NAME = 254, QUALITY_OFFSET = 33, NO_QUALITY = 0xFF };

typedef struct {
    const sl_sequence *read;
    mm_reg1_t *hits;
    int hit_count;
    /* What its record points at. */
    SL_ARRAY(uint32_t) cigar;
    uint8_t bases[SL_MAX_SHORT_READ / 2 + 1], qualities[SL_MAX_SHORT_READ];
    char *md_tag;
    int md_capacity;
} mate;

struct sl_short_aligner {
    const mm_idx_t *index;
    mm_mapopt_t options;
    mm_tbuf_t *buffer;
    mate mates[2];
    char reversed[SL_MAX_SHORT_READ];
    char name[MAX_NAME + 1];
};

sl_status sl_short_aligner_open(const sl_reference_index *index, sl_short_aligner **aligner,
                                sl_error *error)
{
    sl_status status = SL_OK;
    mm_idxopt_t unused;

    SL_ALLOC(*aligner, 1);
    sl_short_aligner *self = *aligner;
    self->index = sl_reference_index_for_minimap(index);
    mm_set_opt(NULL, &unused, &self->options);
    mm_set_opt("sr", &unused, &self->options);
    self->options.flag |= MM_F_CIGAR;
    self->options.bw_long = SL_MAX(self->options.bw_long, self->options.bw);
    self->buffer = mm_tbuf_init();
    SL_TRY(self->buffer ? SL_OK : sl_fail_memory(error));
out:
    return status;
}

void sl_short_aligner_close(sl_short_aligner *aligner)
{
    if (!aligner) {
        return;
    }
    for (size_t i = 0; i < 2; i++) {
        free(aligner->mates[i].cigar.items);
        free(aligner->mates[i].md_tag);
    }
    mm_tbuf_destroy(aligner->buffer);
    free(aligner);
}

static void free_hits(mate *self)
{
    for (int i = 0; i < self->hit_count; i++) {
        free(self->hits[i].p);
    }
    free(self->hits);
    self->hits = NULL;
    self->hit_count = 0;
}

/* minimap2 chains both mates as one sequence, so it takes the second reversed. */
static void map_mates(sl_short_aligner *self, size_t count)
{
    mate *mapped[2];
    const char *bases[2];
    int lengths[2];
    int hit_counts[2] = {0};
    mm_reg1_t *hits[2] = {0};
    int segments = 0;

    for (size_t i = 0; i < count; i++) {
        const sl_sequence *read = self->mates[i].read;
        if (read->length >= (size_t)self->index->k) {
            mapped[segments] = &self->mates[i];
            bases[segments] = read->bases;
            lengths[segments++] = (int)read->length;
        }
    }
    if (segments == 2) {
        bases[1] = memcpy(self->reversed, bases[1], (size_t)lengths[1]);
        sl_reverse_complement(self->reversed, (size_t)lengths[1]);
    }
    if (segments > 0) {
        mm_map_frag(self->index, segments, lengths, bases, hit_counts, hits, self->buffer,
                    &self->options, NULL);
    }
    for (int i = 0; i < segments; i++) {
        mapped[i]->hits = hits[i];
        mapped[i]->hit_count = hit_counts[i];
    }
    for (int i = 0; segments == 2 && i < hit_counts[1]; i++) {
        mm_reg1_t *hit = &hits[1][i];
        int start = hit->qs;
        hit->qs = lengths[1] - hit->qe;
        hit->qe = lengths[1] - start;
        hit->rev = !hit->rev;
    }
}

static const mm_reg1_t *primary_hit(const mate *self)
{
    for (int i = 0; i < self->hit_count; i++) {
        if (self->hits[i].sam_pri && self->hits[i].p) {
            return &self->hits[i];
        }
    }
    return NULL;
}

/* A record holds its read along the reference's forward strand. */
static void encode_read(mate *self, bool reverse)
{
    static const uint8_t codes[2][5] = {{1, 2, 4, 8, 15}, {8, 4, 2, 1, 15}}; /* [reverse][ACGTN] */
    const uint8_t *letters = (const uint8_t *)self->read->bases;
    const char *qualities = self->read->qualities;
    size_t length = self->read->length;

    memset(self->bases, 0, (length + 1) / 2);
    for (size_t i = 0; i < length; i++) {
        size_t from = reverse ? length - 1 - i : i;
        self->bases[i / 2] |=
            (uint8_t)(codes[reverse][seq_nt4_table[letters[from]]] << (i % 2 ? 0 : 4));
        self->qualities[i] =
            qualities ? (uint8_t)SL_MAX(qualities[from] - QUALITY_OFFSET, 0) : NO_QUALITY;
    }
}

static sl_status describe_hit(sl_short_aligner *self, mate *own, const mm_reg1_t *hit,
                              sl_tagged_alignment *record, sl_error *error)
{
    sl_status status = SL_OK;
    sl_alignment *fields = &record->fields;
    uint32_t clips[] = {(uint32_t)hit->qs, (uint32_t)((int)own->read->length - hit->qe)};

    own->cigar.count = 0;
    if (clips[hit->rev]) {
        SL_PUSH(own->cigar, clips[hit->rev] << 4 | MM_CIGAR_SOFTCLIP);
    }
    SL_APPEND(own->cigar, hit->p->cigar, hit->p->n_cigar);
    if (clips[!hit->rev]) {
        SL_PUSH(own->cigar, clips[!hit->rev] << 4 | MM_CIGAR_SOFTCLIP);
    }
    mm_gen_MD(mm_tbuf_get_km(self->buffer), &own->md_tag, &own->md_capacity, self->index, hit,
              own->read->bases);
    fields->flag = (hit->rev ? SL_FLAG_REVERSE : 0) | (hit->proper_frag ? SL_FLAG_PROPER : 0);
    fields->mapq = hit->mapq;
    fields->contig = hit->rid;
    fields->position = hit->rs;
    fields->cigar = own->cigar.items;
    fields->cigar_count = own->cigar.count;
    record->md_tag = own->md_tag;
    record->edits = hit->blen - hit->mlen + (int32_t)hit->p->n_ambi;
out:
    return status;
}

/* Fills in what the SAM specification has each record say of its mate. */
static void join_mates(sl_alignment *first, sl_alignment *second)
{
    sl_alignment *both[] = {first, second};
    bool on_one_contig = first->contig >= 0 && first->contig == second->contig;
    uint16_t proper = on_one_contig ? first->flag & second->flag & SL_FLAG_PROPER : 0;

    if (on_one_contig) {
        int64_t length = SL_MAX(sl_alignment_end(first), sl_alignment_end(second)) -
                         SL_MIN(first->position, second->position);
        bool leads = first->position != second->position ? first->position < second->position
                                                         : !(first->flag & SL_FLAG_REVERSE);
        first->template_length = leads ? length : -length;
        second->template_length = -first->template_length;
    }
    for (size_t i = 0; i < 2; i++) {
        if (both[i]->flag & SL_FLAG_UNMAPPED) {
            both[i]->contig = both[!i]->contig;
            both[i]->position = both[!i]->position;
        }
    }
    for (size_t i = 0; i < 2; i++) {
        const sl_alignment *other = both[!i];
        both[i]->mate_contig = other->contig;
        both[i]->mate_position = other->position;
        both[i]->flag = (both[i]->flag & ~SL_FLAG_PROPER) | proper | SL_FLAG_PAIRED |
                        (i ? SL_FLAG_SECOND : SL_FLAG_FIRST) |
                        (other->flag & SL_FLAG_UNMAPPED ? SL_FLAG_MATE_UNMAPPED : 0) |
                        (other->flag & SL_FLAG_REVERSE ? SL_FLAG_MATE_REVERSE : 0);
    }
}

/* Mates share one name, so the /1 or .1 by which theirs differ comes off. */
static void set_name(sl_short_aligner *self, const sl_sequence *first, const sl_sequence *second)
{
    size_t length = strlen(first->name);

    length -= second && length > 2 && strcmp(first->name, second->name) != 0 ? 2 : 0;
    *(char *)mempcpy(self->name, first->name, SL_MIN(length, MAX_NAME)) = '\0';
}

sl_status sl_align_short_reads(sl_short_aligner *aligner, const sl_sequence *first,
                               const sl_sequence *second, sl_tagged_alignment records[2],
                               sl_error *error)
{
    sl_status status = SL_OK;
    size_t count = second ? 2 : 1;

    aligner->mates[0].read = first;
    aligner->mates[1].read = second;
    set_name(aligner, first, second);
    map_mates(aligner, count);
    for (size_t i = 0; i < count; i++) {
        mate *own = &aligner->mates[i];
        const mm_reg1_t *hit = primary_hit(own);
        records[i] = (sl_tagged_alignment){.fields = {.name = aligner->name,
                                                      .flag = SL_FLAG_UNMAPPED,
                                                      .contig = -1,
                                                      .mate_contig = -1,
                                                      .position = -1,
                                                      .mate_position = -1,
                                                      .bases = own->bases,
                                                      .qualities = own->qualities,
                                                      .length = own->read->length}};
        encode_read(own, hit && hit->rev);
        SL_TRY(hit ? describe_hit(aligner, own, hit, &records[i], error) : SL_OK);
    }
    if (second) {
        join_mates(&records[0].fields, &records[1].fields);
    }
out:
    free_hits(&aligner->mates[0]);
    free_hits(&aligner->mates[1]);
    return status;
}
