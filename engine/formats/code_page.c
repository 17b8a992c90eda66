#include "engine/formats/code_page.h"

#include <ctype.h>
#include <string.h>

enum { FIRST_LETTER = 0xC0, NO_BREAK_SPACE = 0xA0, LONGEST_RUN = 2 };

/* Unused bytes, and signs that start no word. Shift JIS and GBK start characters with them. */
static const char UNUSED[] = "\x81\x8D\x8F\x90\x9D";
static const char ODD_SIGNS[] = "\x83\x86\x87\x88\x89\x98";
/* Quotes, dashes, an ellipsis, degrees and micro, which do stand beside accented letters. */
static const char USUAL_SIGNS[] = "\x84\x85\x91\x92\x93\x94\x96\x97\xAB\xB0\xB5\xBB";

bool sl_code_page_is_western(const char *text)
{
    size_t run = 0;
    size_t signs = 0;

    for (; *text; text++) {
        unsigned char byte = (unsigned char)*text;
        if (byte < 0x80 || byte == NO_BREAK_SPACE) {
            run = signs = 0;
            continue;
        }
        run++;
        signs += byte < FIRST_LETTER && !strchr(USUAL_SIGNS, *text);
        if (strchr(UNUSED, *text) || run > LONGEST_RUN || (run > 1 && signs > 0) ||
            (strchr(ODD_SIGNS, *text) && isalpha((unsigned char)text[1]))) {
            return false;
        }
    }
    return true;
}
