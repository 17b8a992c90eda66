#ifndef SL_BASE_CLOCK_H
#define SL_BASE_CLOCK_H

/* Seconds on a clock that never steps back; only differences mean anything. */
double sl_clock_seconds(void);

#endif
