/* The viewer's files, compiled into the program. */
#ifndef SL_WEB_EMBEDDED_H
#define SL_WEB_EMBEDDED_H

#include "engine/base/embedded.h"

/* index.html and what it loads, each by its bare name. */
extern const sl_embedded sl_embedded_web[];

#endif
