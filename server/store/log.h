/* Logs. A line begins with the time in UTC, is written whole, and stays one line whatever it
 * quotes. Any thread. */
#ifndef SL_STORE_LOG_H
#define SL_STORE_LOG_H

#include <time.h>

#include "engine/base/error.h"

typedef struct {
    char text[32];
} sl_time_text;

/* ISO 8601, to the second. */
sl_time_text sl_time_of(time_t when);

void sl_log_to(int descriptor, const char *format, ...) SL_PRINTF(2);

/* The server's log is its standard error. */
#define sl_log(...) sl_log_to(2, __VA_ARGS__)

#endif
