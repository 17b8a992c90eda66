/* The settings of schema/settings.json: from flags, else from the config file, else the defaults.
 */
#ifndef SL_CLI_SETTINGS_H
#define SL_CLI_SETTINGS_H

#include "server/cli/flags.h"

/* `own` (or NULL) is a group of the command's own flags. The caller owns `settings`. */
sl_status sl_settings_read(sl_words words, const sl_flag_group *own, json_t **settings,
                           sl_error *error);

/* Prints them all as flags or, for a command that only visits the data folder, those that say where
 * it is. */
sl_status sl_settings_help(bool all, sl_error *error);

#endif
