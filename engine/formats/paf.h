/* Reading PAF, the pairwise mapping format of minimap and minimap2. */
#ifndef SL_FORMATS_PAF_H
#define SL_FORMATS_PAF_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "engine/formats/file.h"

typedef struct sl_paf sl_paf;

/* One of the two sequences of a mapping. Positions are from 0, on its forward strand. */
typedef struct {
    const char *name;
    int64_t length, start, end;
} sl_paf_side;

/* Valid until the next is read. */
typedef struct {
    sl_paf_side query, target;
    bool mapped; /* if not, only the query's name and length are set */
    bool reverse;
    int mapq;
    size_t line;
} sl_paf_record;

/* `file` must outlive the reader. */
sl_status sl_paf_open(const sl_file *file, sl_paf **reader, sl_error *error);
/* NULL is fine. */
void sl_paf_close(sl_paf *reader);

/* `record` is NULL at the end of the file. */
sl_status sl_paf_next(sl_paf *reader, const sl_paf_record **record, sl_error *error);

#endif
