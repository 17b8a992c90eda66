#include "server/store/audit.h"

void sl_actor_fill(sl_actor *actor, const json_t *row)
{
    actor->id = sl_row_integer(row, "id");
    actor->admin = sl_row_flag(row, "admin");
    snprintf(actor->name, sizeof actor->name, "%s", sl_row_text(row, "name"));
}

sl_status sl_audit(sl_store *store, const sl_actor *actor, const char *action, const char *subject,
                   sl_error *error)
{
    return sl_db_run(store->writer,
                     SL_SQL("INSERT INTO audit (actor, address, action, subject) "
                            "VALUES (nullif(?1, ''), nullif(?2, ''), ?3, ?4)",
                            SL_TEXT(actor->name), SL_TEXT(actor->address), SL_TEXT(action),
                            SL_TEXT(subject)),
                     error);
}

sl_status sl_audit_list(sl_store *store, const char *search, sl_page page, json_t **list,
                        sl_error *error)
{
    return sl_db_page(store->reader,
                      SL_SQL("SELECT at, actor, address, action, subject FROM audit WHERE ?1 IS "
                             "NULL OR instr(lower(printf('%s %s %s %s', actor, address, action, "
                             "subject)), lower(?1)) ORDER BY number DESC",
                             SL_TEXT(search)),
                      page, list, error);
}
