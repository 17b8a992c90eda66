#include "server/store/links.h"

#include "server/store/jobs.h"

sl_status sl_links_add(sl_store *store, const sl_actor *actor, const char *job, const char *output,
                       int64_t expires, sl_secret *secret, sl_error *error)
{
    sl_status status = SL_OK;

    *secret = sl_secret_new();
    sl_secret_hash hash = sl_secret_hash_of(secret->text);
    SL_TRY(sl_store_begin(store, error));
    SL_TRY(sl_db_run(store->writer,
                     SL_SQL("INSERT INTO links (secret_hash, owner, job, output, expires_at) "
                            "VALUES (?1, ?2, ?3, ?4, " SL_SQL_TIME("?5") ")",
                            SL_TEXT(hash.text), SL_INTEGER(actor->id), SL_TEXT(job),
                            SL_TEXT(output), SL_INTEGER(expires)),
                     error));
    SL_TRY(sl_audit(store, actor, "link.add", job, error));
out:
    return sl_db_end(store->writer, status, error);
}

sl_status sl_links_find_job(sl_store *store, const char *secret, const char *file, json_t **record,
                            sl_error *error)
{
    sl_status status = SL_OK;
    sl_secret_hash hash = sl_secret_hash_of(secret);
    json_t *link = NULL;

    *record = NULL;
    SL_TRY(sl_db_row(
        store->reader,
        SL_SQL("SELECT owner, job FROM links WHERE secret_hash = ?1 AND expires_at > " SL_SQL_NOW
               " AND ?2 IN (output, output || '.tbi', output || '.csi', output || '.bai')",
               SL_TEXT(hash.text), SL_TEXT(file)),
        &link, error));
    if (link && store->limits.link_seconds > 0) {
        SL_TRY(sl_jobs_find(store, sl_row_integer(link, "owner"), sl_row_text(link, "job"), record,
                            error));
    }
out:
    json_decref(link);
    return status;
}

sl_status sl_links_revoke(sl_store *store, const sl_actor *actor, const char *job, sl_error *error)
{
    sl_status status = SL_OK;

    SL_TRY(sl_store_begin(store, error));
    SL_TRY(sl_db_run(store->writer,
                     SL_SQL("DELETE FROM links WHERE job = ?2 AND ?1 IN (owner, (SELECT owner FROM "
                            "jobs WHERE id = ?2))",
                            SL_INTEGER(actor->id), SL_TEXT(job)),
                     error));
    SL_TRY(sl_audit(store, actor, "link.revoke", job, error));
out:
    return sl_db_end(store->writer, status, error);
}
