/* The server's signals. A thread of their own takes them, so that SIGTERM ends the process whatever
 * the other threads are stuck in. */
#ifndef SL_CLI_SIGNALS_H
#define SL_CLI_SIGNALS_H

#include "engine/base/error.h"

typedef enum { SL_SIGNAL_NONE, SL_SIGNAL_RELOAD, SL_SIGNAL_STOP } sl_signal;

/* Call it before any other thread starts. After SIGTERM or SIGINT the process has `grace` seconds
 * to end by itself; after that, or after a second such signal, it exits with status 1. */
sl_status sl_signals_start(double grace, sl_error *error);

/* Waits up to a second for a signal. SL_SIGNAL_RELOAD is SIGHUP. */
sl_signal sl_signals_wait(void);

#endif
