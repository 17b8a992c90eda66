/* Who may read a file or a job, and what its owner can change about it. */
#ifndef SL_STORE_SHARING_H
#define SL_STORE_SHARING_H

#include "server/store/audit.h"

/* In these, ?1 is the id of the user who asks, and `table` is "files" or "jobs". */
#define SL_SQL_OWN_PROJECTS "(SELECT m.project FROM project_members m WHERE m.user = ?1)"
#define SL_SQL_READABLE(table)                                                                     \
    "(" table ".owner = ?1 OR " table ".shared OR " table ".project IN " SL_SQL_OWN_PROJECTS ")"
/* Whoever reads something only because it is shared with everyone learns nothing of its project. */
#define SL_SQL_PROJECT(table, column)                                                              \
    "(SELECT p." column " FROM projects p WHERE p.id = " table ".project AND (" table              \
    ".owner = ?1 OR p.id IN " SL_SQL_OWN_PROJECTS "))"
/* The columns that files and jobs have alike. */
/* clang-format off */
#define SL_SQL_OWNERSHIP(table) \
    "(SELECT name FROM users WHERE users.id = owner) AS owner, owner = ?1 AS 'owned:bool', " \
    "shared AS 'shared:bool', " SL_SQL_PROJECT(table, "id") " AS project, " \
    SL_SQL_PROJECT(table, "name") " AS project_name, keep AS 'keep:bool', expires_at"
/* clang-format on */

typedef enum { SL_A_FILE, SL_A_JOB } sl_possession;

/* `change` may have `name`, a text; `shared` and `keep`, true or false; and `project`, the id of
 * one that the actor is a member of, or null. */
sl_status sl_sharing_change(sl_store *store, const sl_actor *actor, sl_possession kind,
                            const char *id, const json_t *change, sl_error *error);

#endif
