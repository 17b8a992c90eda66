/* The commands that work on a data folder, beside any server. Each manage_*.c file has a table of
 * them. */
#ifndef SL_CLI_MANAGE_H
#define SL_CLI_MANAGE_H

#include "server/store/audit.h"

/* One such command as it runs. */
typedef struct {
    sl_store store;
    const char *operands[2];
    json_t *flags; /* checked; null where one is not given */
} sl_console;

enum { SL_ACTION_FLAGS = 3 };

typedef struct {
    const char *command, *verb; /* the verb may be NULL */
    size_t operand_count;
    const char *usage;
    sl_status (*perform)(sl_console *self, sl_error *error);
    sl_store_mode mode;
    const char *help;
    /* Each is a name and a type: boolean, number, string or path. */
    const char *flags[SL_ACTION_FLAGS][2];
} sl_action;

/* Each ends with an action that has no command. */
extern const sl_action sl_account_actions[], sl_project_actions[], sl_job_actions[],
    sl_backup_actions[];

#define SL_CONSOLE_USER ((const sl_actor){0})
#define SL_EVERYTHING ((sl_page){INT32_MAX, 0})

/* Prints the list's items as a table of those fields, which end in NULL, and frees the list. */
void sl_console_print(json_t *list, const char *const *fields);

/* A new array of the names that a flag gives, separated by commas; NULL if it is not given. */
json_t *sl_console_names(const sl_console *self, const char *flag);

#endif
