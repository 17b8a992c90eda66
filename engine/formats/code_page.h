/* Text that is not Unicode does not say which code page it is in. */
#ifndef SL_FORMATS_CODE_PAGE_H
#define SL_FORMATS_CODE_PAGE_H

#include <stdbool.h>

/* Whether the bytes, read as Windows-1252, could be words of a Western European language. Those
 * have an accented letter here and there. Cyrillic, Greek and East Asian words come out as runs of
 * accents and signs. */
bool sl_code_page_is_western(const char *text);

#endif
