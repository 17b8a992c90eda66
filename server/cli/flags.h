/* Reading a command line by the lists of a schema: `bin_size` is --bin-size. */
#ifndef SL_CLI_FLAGS_H
#define SL_CLI_FLAGS_H

#include <jansson.h>
#include <stdbool.h>

#include "engine/base/error.h"

typedef struct {
    char **items;
    size_t count;
} sl_words;

/* Without the first `count`. */
sl_words sl_words_after(sl_words words, size_t count);
bool sl_words_ask_for_help(sl_words words);
/* The first word, unless it is a flag or there is none. */
const char *sl_words_operand(sl_words words);

typedef struct {
    char text[96];
} sl_flag_name;

sl_flag_name sl_flag_of(const char *name);

/* Flags that go to one object. */
typedef struct {
    const json_t *list; /* a schema's "inputs" or "parameters" */
    json_t *values;     /* receives name -> value, or for a role name -> array of its words */
} sl_flag_group;

/* Values get their parameter's type where they can, and are left to the schema's check. */
sl_status sl_flags_parse(sl_words words, const sl_flag_group *groups, size_t group_count,
                         sl_error *error);

/* A new value of the parameter's type or, if `word` is none, a text. */
json_t *sl_flag_value(const json_t *parameter, const char *word);

/* Sets `resolved` to a new object of the checked values, with defaults filled in. */
sl_status sl_flags_resolve(sl_flag_group group, json_t **resolved, sl_error *error);

#endif
