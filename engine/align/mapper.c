#include "engine/align/mapper.h"

#include <minimap.h>

enum {
    BUCKET_BITS = 14,
    /* A seed found more often than this is a repeat's, even in a deep set of long reads. */
    MOST_SEED_COPIES = 200,
    SHORT_READ_GAP = 100,
    SHORT_READ_BAND = 30,
};

/* A minimizer while it is sorted, and its place in the hash table. */
static const double BYTES_PER_SEED = 40;

static const struct {
    int k, window, least_seeds, least_chain_score, least_alignment_score;
} presets[] = {
    /* At 15% errors a 100-base read keeps only a few 13-mers, so nearly all are indexed, and the
     * alignment tells true chains from chance ones. */
    [SL_MAP_SHORT_TO_NOISY] = {13, 3, 2, 18, 50},
    [SL_MAP_SHORT_TO_ACCURATE] = {21, 11, 2, 25, 50},
};

struct sl_mapper {
    mm_idx_t *index; /* NULL if there are no targets */
    mm_mapopt_t options;
};

double sl_mapper_bytes(sl_map_preset preset, double bases)
{
    return bases * (1.5 + BYTES_PER_SEED * 2 / (presets[preset].window + 1));
}

static void set_options(sl_map_preset preset, mm_mapopt_t *options)
{
    mm_idxopt_t unused;

    mm_set_opt(NULL, &unused, options);
    options->flag |= MM_F_CIGAR | MM_F_ALL_CHAINS | MM_F_NO_LJOIN | MM_F_NO_INV | MM_F_NO_END_FLT;
    options->min_cnt = presets[preset].least_seeds;
    options->min_chain_score = presets[preset].least_chain_score;
    options->min_dp_max = presets[preset].least_alignment_score;
    options->mid_occ = options->max_max_occ = MOST_SEED_COPIES;
    options->max_gap = SHORT_READ_GAP;
    options->bw = options->bw_long = SHORT_READ_BAND;
    /* Cheap gaps, as most errors of long reads are indels. */
    options->a = 2;
    options->b = 3;
    options->q = options->q2 = 2;
    options->e = options->e2 = 2;
}

sl_status sl_mapper_open(sl_map_preset preset, const char *const *targets, size_t count,
                         sl_mapper **mapper, sl_error *error)
{
    sl_status status = SL_OK;

    SL_ALLOC(*mapper, 1);
    set_options(preset, &(*mapper)->options);
    (*mapper)->index = mm_idx_str(presets[preset].window, presets[preset].k, false, BUCKET_BITS,
                                  (int)count, (const char **)targets, NULL);
out:
    return status;
}

void sl_mapper_close(sl_mapper *mapper)
{
    if (mapper) {
        mm_idx_destroy(mapper->index);
        free(mapper);
    }
}

sl_status sl_mapper_map(const sl_mapper *mapper, const char *query, size_t length,
                        sl_mappings *mappings, sl_error *error)
{
    sl_status status = SL_OK;
    mm_reg1_t *hits = NULL;
    int count = 0;

    mappings->found.count = 0;
    mappings->buffer = mappings->buffer ? mappings->buffer : mm_tbuf_init();
    SL_TRY(mappings->buffer ? SL_OK : sl_fail_memory(error));
    if (mapper->index && length > 0) {
        hits = mm_map(mapper->index, (int)length, query, &count, mappings->buffer, &mapper->options,
                      NULL);
    }
    for (int i = 0; i < count; i++) {
        SL_PUSH(mappings->found, (sl_mapping){.target = (size_t)hits[i].rid,
                                              .reverse = hits[i].rev,
                                              .query_start = hits[i].qs,
                                              .query_end = hits[i].qe,
                                              .target_start = hits[i].rs,
                                              .target_end = hits[i].re,
                                              .matches = hits[i].mlen,
                                              .columns = hits[i].blen});
    }
out:
    for (int i = 0; i < count; i++) {
        free(hits[i].p);
    }
    free(hits);
    return status;
}

void sl_mappings_free(sl_mappings *mappings)
{
    mm_tbuf_destroy(mappings->buffer);
    free(mappings->found.items);
    *mappings = (sl_mappings){0};
}
