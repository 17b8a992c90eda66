/* The first pass over the positions. It keeps the reads of sites that might have an SNV, by a test
 * that is lenient and needs no fitted model, and of all others only sums. */
#ifndef SL_SNV_SCREEN_H
#define SL_SNV_SCREEN_H

#include "engine/snv/sample.h"

typedef struct sl_snv_screen sl_snv_screen;

typedef struct {
    size_t chromosome;
    int64_t position;
    int reference;                /* a base's number */
    const sl_base_counts *counts; /* the sample's column c is at counts[c * stride] */
    size_t stride;
} sl_snv_column;

/* The sample's cells must be named. `source` gave the reference bases, and is for messages. Close
 * the screen even if this fails. */
sl_status sl_snv_screen_open(sl_run *run, sl_snv_sample *sample, const sl_file *source,
                             sl_snv_screen **screen, sl_error *error);
/* NULL is fine. */
void sl_snv_screen_close(sl_snv_screen *screen);

/* For the rounds of a parallel loop. */
sl_status sl_snv_screen_add(sl_snv_screen *screen, int thread, sl_snv_column column,
                            sl_error *error);

/* Between such loops: hands the sample its new candidates. */
sl_status sl_snv_screen_gather(sl_snv_screen *screen, sl_error *error);

/* After the last gathering: sorts the candidates, and hands over the sums. */
sl_status sl_snv_screen_finish(sl_snv_screen *screen, sl_error *error);

#endif
