/* Mapping with libminimap2, which nothing else calls. */
#ifndef SL_ALIGN_MAPPER_H
#define SL_ALIGN_MAPPER_H

#include <stdbool.h>
#include <stdint.h>

#include "engine/base/array.h"

/* Each reports every place that a query fits, not only the best. */
typedef enum {
    SL_MAP_SHORT_TO_NOISY,    /* short reads to reads with up to about 20% errors */
    SL_MAP_SHORT_TO_ACCURATE, /* short reads to contigs or HiFi reads */
} sl_map_preset;

/* Positions are from 0, on each sequence's forward strand. */
typedef struct {
    size_t target;
    bool reverse;
    int32_t query_start, query_end;
    int32_t target_start, target_end;
    int32_t matches, columns; /* of the alignment */
} sl_mapping;

typedef struct sl_mapper sl_mapper;

/* One thread's working space and results. All zero is empty. */
typedef struct {
    SL_ARRAY(sl_mapping) found;
    struct mm_tbuf_s *buffer;
} sl_mappings;

/* About how many bytes an index of so many bases takes at its peak. minimap2 ends the process when
 * memory runs out, so hold this against the job's limit first. */
double sl_mapper_bytes(sl_map_preset preset, double bases);

/* Indexes the terminated `targets`, which may be freed afterwards. */
sl_status sl_mapper_open(sl_map_preset preset, const char *const *targets, size_t count,
                         sl_mapper **mapper, sl_error *error);
/* NULL is fine. */
void sl_mapper_close(sl_mapper *mapper);

/* Replaces what `mappings` has found. Any thread. */
sl_status sl_mapper_map(const sl_mapper *mapper, const char *query, size_t length,
                        sl_mappings *mappings, sl_error *error);
void sl_mappings_free(sl_mappings *mappings);

#endif
